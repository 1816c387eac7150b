(** A step keeps the value. *)

From Tertium Require Export Evaluation Sameness.

Section Soundness.
Context {Σ : signature}.

Lemma holds_and v w : holds (VConst (apply And [constant v; constant w])) = holds v && holds w.
Proof. unfold holds. now destruct (constant v) as [[]| |], (constant w) as [[]| |]. Qed.

Lemma fields_rebuild ρ (f : nat -> ty -> term) vs Ts :
  length vs = length Ts -> (forall i T, eval ρ (f i T) = nth i vs junk) ->
  map (eval ρ) (mapi f 0 Ts) = vs.
Proof.
  intros E H. apply map_Forall2, Forall2_mapi; auto. intros. rewrite H. now apply nth_error_nth.
Qed.

Lemma contraction_keeps_value c r M N : contracts c r M N -> forall Γ T ρ,
  typed c Γ M T -> database c ρ Γ -> eval ρ M ≈ eval ρ N.
Proof.
  destruct 1; intros Γ T0 ρ HT Hρ; cbn -[apply]; rewrite ?eval_instantiate; auto.
  - (* project *)
    erewrite nth_error_nth; eauto using map_nth_error.
  - (* prim *)
    now rewrite !map_map, map_id.
  - (* for-empty-body *)
    now rewrite flat_map_nil.
  - (* for-singleton *)
    invert_typing. erewrite app_nil_r, eval_set; eauto using eval_inhabits.
  - (* for-union-body *)
    apply same_by_members. intro. rewrite in_app_iff, !in_flat_map.
    setoid_rewrite in_app_iff. clear. firstorder.
  - (* for-union-source *)
    now rewrite flat_map_app.
  - (* for-for *)
    apply same_by_members. intro. repeat setoid_rewrite in_flat_map.
    setoid_rewrite eval_shift_under. clear. firstorder.
  - (* for-where *)
    now destruct (holds _).
  - (* where-empty *)
    now destruct (holds _).
  - (* where-union *)
    now destruct (holds _).
  - (* where-for *)
    erewrite (flat_map_ext (fun v => members (if holds _ then _ else _))) by (intro; now rewrite eval_shift).
    destruct (holds _); simpl; now rewrite ?flat_map_nil.
  - (* where-where *)
    fold (holds (VConst (apply And [constant (eval ρ L2); constant (eval ρ L1)]))).
    rewrite holds_and. now destruct (holds (eval ρ L2)).
  - (* empty-flatten *)
    unfold is_empty. now destruct (members (eval ρ M)).
  - (* if-record *)
    assert (T0 = Row Ts) as -> by now inversion HT.
    destruct (eval_row HT Hρ) as (vs & E & Hvs%Forall2_length). simpl in E.
    rewrite E, (fields_rebuild _ _ vs); auto.
    intros. simpl. destruct (holds _); now rewrite E.
  - (* if-split: the condition is not null *)
    inversion HT as [| | | | | | | | | |? ? ? ? HL HM HN| | | |]; subst.
    destruct (eval_bool HL Hρ) as [->|[->|[]]]; [simpl..|contradiction].
    + now rewrite app_nil_r, (eval_set HM).
    + now rewrite (eval_set HN).
  - (* if-split-null *)
    inversion HT as [| | | | | | | | | |? ? ? ? HL HM HN| | | |]; subst.
    destruct (eval_bool HL Hρ) as [->|[->|[-> _]]]; simpl.
    + now rewrite app_nil_r, (eval_set HM).
    + now rewrite (eval_set HN).
    + now rewrite (eval_set HN).
  - (* isnull-null *)
    now rewrite H.
  - (* isnull-const *)
    now rewrite H.
  - (* prim-null *)
    unfold apply. rewrite H, (proj2 (existsb_exists _ _)); auto.
    exists (Null b). rewrite map_map, in_map_iff. split; auto. now exists (Const (Null b)).
Qed.

Lemma same_middle ρ Ls Ns M M' :
  eval ρ M ≈ eval ρ M' -> Forall2 same (map (eval ρ) (Ls ++ M :: Ns)) (map (eval ρ) (Ls ++ M' :: Ns)).
Proof. rewrite !map_app. simpl. auto using Forall2_app. Qed.

Lemma step_keeps_value c r M N : step c r M N -> forall Γ T ρ,
  typed c Γ M T -> database c ρ Γ -> eval ρ M ≈ eval ρ N.
Proof.
  induction 1; intros Γ T0 ρ HT Hρ;
    [eauto using contraction_keeps_value | invert HT; simpl; eauto with same ..].
  - edestruct @Forall2_middle as (? & ? & _); eauto using same_apply, same_middle.
  - edestruct @Forall2_middle as (? & ? & _); eauto using same_middle.
  - apply same_big_union; auto. intros x y ? ?.
    apply same_trans with (eval (x :: ρ) M'); eauto using same_eval, members_inhabit, eval_inhabits.
  - apply same_big_union; eauto using same_eval.
  - apply same_case; eauto using same_eval.
  - apply same_case; eauto using same_eval.
  - apply same_case; auto. intros x y ? ?.
    apply same_trans with (eval (x :: ρ) M'); eauto using same_eval, content_inhabits, eval_inhabits.
Qed.

Lemma steps_keep_value c M N Γ T ρ :
  steps c M N -> typed c Γ M T -> database c ρ Γ -> eval ρ M ≈ eval ρ N.
Proof.
  induction 1 as [|M M' N [r H] _ IH]; intros; auto.
  apply same_trans with (eval ρ M'); eauto using step_keeps_type, step_keeps_value.
Qed.

End Soundness.
