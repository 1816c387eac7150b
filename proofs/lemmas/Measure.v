(** A number for each term, which every step will make smaller. It is monotone in the numbers
    that [ρ] gives to the variables, and substitution does not raise it. *)

From Tertium Require Export Induction Rules.

Fixpoint weight (T : ty) : nat :=
  match T with Row Ts => 2 * list_sum (map weight Ts) + 1 | _ => 4 end.

Definition is_where (T : ty) (otherwise : term) : bool :=
  match T with SetOf _ => is_empty_literal otherwise | _ => false end.

Definition conditional (T : ty) (otherwise : term) (l m n : nat) : nat :=
  if is_where T otherwise then m * l else weight T * l * (m + n).

Fixpoint measure (ρ : list nat) (M : term) : nat :=
  match M with
  | Var i => max 3 (nth i ρ 0)
  | Const _ | Empty _ | Nothing _ => 3
  | Prim _ Ms => max 3 (list_sum (map (measure ρ) Ms)) + 1
  | Tuple Ms => list_sum (map (measure ρ) Ms) + 3
  | Field M _ | Single M | Just M | IsNull _ M => measure ρ M + 1
  | Union M N => measure ρ M + measure ρ N + 1
  | For _ _ M N => let n := measure ρ N in measure (n :: ρ) M * (n * n) + 1
  | IsEmpty U M => let m := measure ρ M in if is_relation_row U then m + 1 else 8 * (m * m)
  | If T L M N => conditional T N (measure ρ L) (measure ρ M) (measure ρ N)
  | Case _ _ L M N => let l := measure ρ L in l + measure ρ M + measure (l :: ρ) N + 1
  end.

#[global] Arguments Nat.max : simpl never.
#[global] Arguments Nat.mul : simpl never.

Lemma weight_positive T : 1 <= weight T.
Proof. destruct T; simpl; lia. Qed.

Lemma conditional_bounds T N l m n : m * l <= conditional T N l m n <= weight T * l * (m + n).
Proof.
  assert (1 * l * (m + n) <= weight T * l * (m + n)) by auto using Nat.mul_le_mono, weight_positive.
  unfold conditional. destruct (is_where T N); lia.
Qed.

Lemma measure_at_least_3 M : forall ρ, 3 <= measure ρ M.
Proof.
  induction M using term_induction; simpl; intros ρ;
    try specialize (IHM ρ); try specialize (IHM2 ρ); try lia.
  - specialize (IHM1 (measure ρ M2 :: ρ)). nia.
  - destruct (is_relation_row U); nia.
  - specialize (IHM1 ρ). eapply Nat.le_trans, conditional_bounds. nia.
Qed.

Lemma sum_monotone {A} (f g : A -> nat) xs :
  (forall x, In x xs -> f x <= g x) -> list_sum (map f xs) <= list_sum (map g xs).
Proof. induction xs; simpl; auto using Nat.add_le_mono. Qed.

(** Putting ∅ in an else branch turns an [if] into a [where], which only lowers the measure. *)
Lemma conditional_monotone T N N' l l' m m' n n' :
  (is_empty_literal N' = true -> is_empty_literal N = true) -> l <= l' -> m <= m' -> n <= n' ->
  conditional T N l m n <= conditional T N' l' m' n'.
Proof.
  intros HN ? ? ?. unfold conditional at 2. destruct (is_where T N') eqn:E.
  - destruct T; try discriminate. unfold conditional. simpl. rewrite HN; auto using Nat.mul_le_mono.
  - eapply Nat.le_trans; [apply conditional_bounds | auto using Nat.mul_le_mono, Nat.add_le_mono].
Qed.

#[local] Hint Resolve Nat.add_le_mono Nat.mul_le_mono Nat.max_le_compat sum_monotone : monotone.

Lemma measure_rename M : forall r ρ ρ',
  (forall i, nth (r i) ρ' 0 <= nth i ρ 0) -> measure ρ' (rename r M) <= measure ρ M.
Proof.
  assert (extend : forall r ρ ρ' n n', n' <= n -> (forall i, nth (r i) ρ' 0 <= nth i ρ 0) ->
                   forall i, nth (under r i) (n' :: ρ') 0 <= nth i (n :: ρ) 0).
  { intros ? ? ? ? ? ? ? []; simpl; auto. }
  induction M using term_induction; simpl; intros; rewrite ?map_map; auto 7 with monotone.
  - destruct (is_relation_row U); auto with monotone.
  - apply conditional_monotone; auto. now destruct M3.
Qed.

Lemma measure_shift M n ρ : measure (n :: ρ) (shift M) <= measure ρ M.
Proof. now apply measure_rename. Qed.

Lemma measure_substitute M : forall s ρ ρ',
  (forall i, measure ρ' (s i) <= measure ρ (Var i)) -> measure ρ' (substitute s M) <= measure ρ M.
Proof.
  assert (extend : forall s ρ ρ' n n', n' <= n -> (forall i, measure ρ' (s i) <= measure ρ (Var i)) ->
                   forall i, measure (n' :: ρ') (below s i) <= measure (n :: ρ) (Var i)).
  { intros ? ? ? ? ? ? Hs []; simpl; [lia | eapply Nat.le_trans; [apply measure_shift | apply Hs]]. }
  induction M using term_induction; intros s ρ ρ' Hs; [apply Hs | simpl ..];
    rewrite ?map_map; auto 7 with monotone.
  - destruct (is_relation_row U); auto with monotone.
  - apply conditional_monotone; auto. now destruct M3.
Qed.

Lemma measure_instantiate M N ρ n :
  measure ρ N <= n -> measure ρ (instantiate M N) <= measure (n :: ρ) M.
Proof. intros. apply measure_substitute. intros []; simpl; lia. Qed.

Lemma rename_id M : forall r, (forall i, r i = i) -> rename r M = M.
Proof.
  assert (forall r, (forall i, r i = i) -> forall i, under r i = i) by (intros ? ? []; simpl; auto).
  induction M using term_induction; simpl; intros; f_equal; auto.
  all: rewrite <- map_id; auto using map_ext_in.
Qed.

Lemma measure_monotone M ρ n n' : n <= n' -> measure (n :: ρ) M <= measure (n' :: ρ) M.
Proof.
  intros. rewrite <- (rename_id M id) at 1 by reflexivity. apply measure_rename. now intros [].
Qed.
