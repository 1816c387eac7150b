(** Every step lowers the measure, so the rules are strongly normalising. *)

From Tertium Require Export Measure.

Section Termination.
Context {Σ : signature}.

(** Turns the goal into arithmetic, about numbers of the form 3 + n. *)
Ltac name_measures :=
  repeat match goal with
  | |- context [measure ?ρ ?M] =>
      lazymatch ρ with context [measure] => fail | _ => idtac end;
      let n := fresh "n" in let E := fresh in
      destruct (Nat.le_exists_sub _ _ (measure_at_least_3 M ρ)) as (n & E & _); rewrite E in *; clear E
  end.

Lemma sum_member ρ M Ms : In M Ms -> measure ρ M <= list_sum (map (measure ρ) Ms).
Proof. induction Ms; simpl; intros []; subst; intuition lia. Qed.

Lemma measure_fields ρ L M N Ts : forall start,
  list_sum (map (measure ρ) (mapi (fun i T => If T L (Field M i) (Field N i)) start Ts))
  <= list_sum (map weight Ts) * measure ρ L * (measure ρ M + measure ρ N + 2).
Proof.
  induction Ts as [|T Ts IH]; simpl; intros i; [lia|]. specialize (IH (S i)).
  pose proof (conditional_bounds T (Field N i) (measure ρ L) (measure ρ M + 1) (measure ρ N + 1)). lia.
Qed.

(** Given H : a <= b, puts b for a in the left side of the goal. *)
Ltac bound H := eapply Nat.le_lt_trans;
  [repeat first [exact H | apply Nat.add_le_mono | apply Nat.mul_le_mono | apply Nat.le_refl] |].

Lemma contraction_lowers_measure c r M N : contracts c r M N -> forall ρ, measure ρ N < measure ρ M.
Proof.
  destruct 1; intros ρ; simpl; unfold conditional; simpl;
    try match goal with H : _ = false |- _ => rewrite H end;
    try solve [name_measures; lia].
  - (* project *)
    apply nth_error_In, (sum_member ρ) in H. lia.
  - (* for-singleton *)
    bound (measure_instantiate M N ρ (measure ρ N + 1) ltac:(lia)). name_measures. lia.
  - (* for-union-source *)
    bound (measure_monotone M ρ (measure ρ N) (measure ρ N + measure ρ R + 1) ltac:(lia)).
    bound (measure_monotone M ρ (measure ρ R) (measure ρ N + measure ρ R + 1) ltac:(lia)).
    name_measures. lia.
  - (* for-for *)
    set (n := measure ρ N). set (m := measure (n :: ρ) R).
    assert (HM : measure (m :: n :: ρ) (rename (under S) M) <= measure (m * (n * n) + 1 :: ρ) M).
    { apply measure_rename. intros []; simpl; auto. subst m n. name_measures. lia. }
    bound HM. clear HM. subst m n. name_measures. lia.
  - (* for-where *)
    bound (measure_monotone M ρ (measure ρ N) (measure ρ N * measure ρ L) ltac:(name_measures; lia)).
    name_measures. lia.
  - (* where-for *)
    bound (measure_shift L (measure ρ N) ρ). name_measures. lia.
  - (* if-record *)
    bound (measure_fields ρ L M N Ts 0). name_measures. lia.
  - (* case-some *)
    bound (measure_instantiate N L ρ (measure ρ L + 1) ltac:(lia)). lia.
Qed.

Lemma empty_is_normal c T : normal c (Empty T).
Proof. intros r N H. invert H. invert H0. Qed.

Lemma step_lowers_measure c r M N : step c r M N -> forall ρ, measure ρ N < measure ρ M.
Proof.
  induction 1; intros ρ;
    [eauto using contraction_lowers_measure | pose proof (IHstep ρ); simpl; try lia ..].
  - rewrite !map_app, !list_sum_app. simpl. pose proof (measure_at_least_3 M' ρ). lia.
  - rewrite !map_app, !list_sum_app. simpl. lia.
  - (* a body *)
    specialize (IHstep (measure ρ N :: ρ)). pose proof (measure_at_least_3 N ρ).
    apply Nat.add_lt_mono_r, Nat.mul_lt_mono_pos_r; nia.
  - (* a source *)
    bound (measure_monotone N ρ (measure ρ M') (measure ρ M) ltac:(lia)).
    pose proof (measure_at_least_3 N (measure ρ M :: ρ)).
    apply Nat.add_lt_mono_r, Nat.mul_lt_mono_pos_l; nia.
  - destruct (is_relation_row U); nia.
  - (* a condition *)
    pose proof (weight_positive T). pose proof (measure_at_least_3 L ρ).
    unfold conditional. destruct (is_where T N); [nia|]. apply Nat.mul_lt_mono_pos_r; nia.
  - (* a then branch *)
    pose proof (weight_positive T). pose proof (measure_at_least_3 L ρ).
    unfold conditional. destruct (is_where T N); [nia|]. apply Nat.mul_lt_mono_pos_l; nia.
  - (* an else branch, which was not ∅, since ∅ is normal *)
    pose proof (weight_positive T). pose proof (measure_at_least_3 L ρ).
    assert (E : is_where T M = false).
    { destruct T, M; auto. now apply empty_is_normal in H. }
    eapply Nat.le_lt_trans; [apply conditional_bounds|].
    unfold conditional. rewrite E. apply Nat.mul_lt_mono_pos_l; nia.
  - (* the subject of a case *)
    pose proof (measure_monotone N ρ (measure ρ M') (measure ρ M)). lia.
  - specialize (IHstep (measure ρ L :: ρ)). lia.
Qed.

Lemma all_terminate c M : terminates c M.
Proof.
  induction M as [M IH] using (well_founded_ind (Wf_nat.well_founded_ltof _ (measure []))).
  constructor. intros r N H. eapply IH, step_lowers_measure, H.
Qed.

End Termination.
