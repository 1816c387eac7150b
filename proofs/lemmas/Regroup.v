(** The product brackets every union to the left after each step. That changes no type, value or
    measure, so its rewriting is as sound as [step], and ends too. *)

From Tertium Require Export Evaluation Termination.

Fixpoint append (M N : term) : term :=
  match N with Union N R => Union (append M N) R | _ => Union M N end.

Fixpoint regroup (M : term) : term :=
  match M with
  | Union M N => append (regroup M) (regroup N)
  | Var _ | Const _ | Empty _ | Nothing _ => M
  | Prim f Ms => Prim f (map regroup Ms)
  | Tuple Ms => Tuple (map regroup Ms)
  | Field M i => Field (regroup M) i
  | Single M => Single (regroup M)
  | For U T M N => For U T (regroup M) (regroup N)
  | IsEmpty U M => IsEmpty U (regroup M)
  | If T L M N => If T (regroup L) (regroup M) (regroup N)
  | Just M => Just (regroup M)
  | Case U T L M N => Case U T (regroup L) (regroup M) (regroup N)
  | IsNull b M => IsNull b (regroup M)
  end.

Lemma append_measure ρ M N : measure ρ (append M N) = measure ρ (Union M N).
Proof. induction N; auto. simpl in *. lia. Qed.

Lemma regroup_empty M : is_empty_literal (regroup M) = is_empty_literal M.
Proof. destruct M; auto. simpl. now destruct (regroup M2). Qed.

Lemma regroup_measure M : forall ρ, measure ρ (regroup M) = measure ρ M.
Proof.
  induction M using term_induction; simpl; intros; rewrite ?append_measure; simpl;
    rewrite ?IHM, ?IHM1, ?IHM2, ?IHM3, ?map_map; auto.
  1, 2: now rewrite (map_ext_in _ (measure ρ)) by auto.
  unfold conditional, is_where. now rewrite regroup_empty.
Qed.

Section Regroup.
Context {Σ : signature}.

Lemma append_typed c Γ M N T :
  typed c Γ M (SetOf T) -> typed c Γ N (SetOf T) -> typed c Γ (append M N) (SetOf T).
Proof. induction N; simpl; auto. inversion 2; auto. Qed.

Lemma regroup_typed c Γ M T : typed c Γ M T -> typed c Γ (regroup M) T.
Proof.
  induction 1 using @typed_induction; simpl; eauto using append_typed.
  all: constructor; auto; now apply (Forall2_map_left _ _ IH).
Qed.

Lemma append_eval ρ M N : eval ρ (append M N) = eval ρ (Union M N).
Proof. induction N; auto. simpl. rewrite IHN1. simpl. now rewrite app_assoc. Qed.

Lemma regroup_eval M : forall ρ, eval ρ (regroup M) = eval ρ M.
Proof.
  induction M using term_induction; simpl; intros; rewrite ?append_eval; simpl;
    rewrite ?IHM, ?IHM1, ?IHM2, ?IHM3, ?(map_map regroup); auto.
  1, 2: now rewrite (map_ext_in _ (eval ρ)) by auto.
  - f_equal. apply flat_map_ext. intro. now rewrite IHM1.
  - destruct (content _); auto.
Qed.

Lemma regrouped_steps_end c : well_founded (fun N M => exists r M', step c r M M' /\ N = regroup M').
Proof.
  apply (Wf_nat.well_founded_lt_compat _ (measure [])). intros N M (r & M' & H & ->).
  rewrite regroup_measure. eapply step_lowers_measure, H.
Qed.

End Regroup.
