(** A step keeps the type. *)

From Tertium Require Export Induction Rules.

Section Preservation.
Context {Σ : signature}.

Lemma typed_rename c Γ M T : typed c Γ M T -> forall Δ r,
  (forall i U, nth_error Γ i = Some U -> nth_error Δ (r i) = Some U) -> typed c Δ (rename r M) T.
Proof.
  assert (extend : forall (Γ Δ : list ty) r V,
    (forall i U, nth_error Γ i = Some U -> nth_error Δ (r i) = Some U) ->
    forall i U, nth_error (V :: Γ) i = Some U -> nth_error (V :: Δ) (under r i) = Some U).
  { intros ? ? ? ? ? []; simpl; auto. }
  induction 1 using @typed_induction; simpl; intros; econstructor; eauto.
  all: apply (Forall2_map_left _ _ IH); auto.
Qed.

Lemma typed_shift c Γ M T U : typed c Γ M T -> typed c (U :: Γ) (shift M) T.
Proof. eauto using typed_rename. Qed.

Lemma typed_below c Γ Δ s V :
  (forall i U, nth_error Γ i = Some U -> typed c Δ (s i) U) ->
  forall i U, nth_error (V :: Γ) i = Some U -> typed c (V :: Δ) (below s i) U.
Proof. intros ? []; simpl; auto using typed_shift. Qed.

Lemma typed_substitute c Γ M T : typed c Γ M T -> forall Δ s,
  (forall i U, nth_error Γ i = Some U -> typed c Δ (s i) U) -> typed c Δ (substitute s M) T.
Proof.
  induction 1 using @typed_induction; simpl; intros; auto; econstructor; eauto using typed_below.
  all: apply (Forall2_map_left _ _ IH); auto.
Qed.

Lemma typed_instantiate c Γ M N T U :
  typed c (U :: Γ) M T -> typed c Γ N U -> typed c Γ (instantiate M N) T.
Proof. intros HM HN. apply (typed_substitute _ _ _ _ HM). intros [] ? E; simpl in E; auto. congruence. Qed.

Lemma typed_truth c Γ b : typed c Γ (Const (Truth b)) Bool.
Proof. now constructor. Qed.

Lemma typed_not c Γ M : typed c Γ M Bool -> typed c Γ (Prim Not [M]) Bool.
Proof. constructor; simpl; auto. Qed.

Lemma typed_and c Γ M N : typed c Γ M Bool -> typed c Γ N Bool -> typed c Γ (Prim And [M; N]) Bool.
Proof. constructor; simpl; auto. Qed.

Lemma typed_or c Γ M N : typed c Γ M Bool -> typed c Γ N Bool -> typed c Γ (Prim Or [M; N]) Bool.
Proof. constructor; simpl; auto. Qed.

Lemma apply_base f ks : base_of (apply f ks) = result f.
Proof.
  unfold apply. destruct (_ && _); auto. destruct f; simpl; auto using other_typed.
  all: repeat match goal with |- context [match ?x with _ => _ end] => destruct x; auto end.
Qed.

(** A primitive makes no null of its own. *)
Lemma apply_null f ks :
  map base_of ks = params f -> is_null (apply f ks) = true -> existsb is_null ks = true.
Proof.
  unfold apply. destruct (existsb is_null ks) eqn:E; auto. rewrite andb_false_r.
  destruct f; simpl; [| | | now rewrite other_not_null].
  all: destruct ks as [|[[]| |] [|[[]| |] []]]; discriminate.
Qed.

Lemma apply_inhabits c f vs :
  Forall2 (inhabits c) vs (map Base (params f)) ->
  inhabits c (VConst (apply f (map constant vs))) (Base (result f)).
Proof.
  intros H.
  assert (map base_of (map constant vs) = params f /\
          (existsb is_null (map constant vs) = true -> c = NRC_null)) as [].
  { revert vs H. induction (params f) as [|b bs IH]; simpl; intros; invert_lists; [easy|].
    edestruct IH as [<- ?]; eauto. invert H3. simpl. rewrite orb_true_iff. tauto. }
  eauto using apply_base, apply_null.
Qed.

Lemma constants_inhabit c Γ ks : forall Ts,
  Forall2 (typed c Γ) (map Const ks) Ts -> Forall2 (inhabits c) (map VConst ks) Ts.
Proof. induction ks; simpl; intros; invert_lists; invert_typing; auto. Qed.

Hint Resolve typed_shift typed_truth typed_not typed_and typed_or : core.

Lemma contraction_keeps_type c r M N : contracts c r M N -> forall Γ T, typed c Γ M T -> typed c Γ N T.
Proof.
  destruct 1; intros Γ T0 HT; invert_typing; eauto 7 using typed_instantiate.
  - (* project *)
    edestruct @Forall2_nth as (? & ? & ?); eauto. congruence.
  - (* prim *)
    assert (A := apply_inhabits c f (map VConst ks) ltac:(eauto using constants_inhabit)).
    rewrite map_map, map_id in A. invert A. auto.
  - (* for-for *)
    repeat constructor; auto. eapply typed_rename; eauto. now intros [].
  - (* if-record *)
    constructor. apply Forall2_mapi; auto. intros i V V' ? ?. replace V' with V by congruence. eauto.
  - (* prim-null *)
    edestruct @Forall2_In as (? & _ & ?); eauto. invert_typing. auto.
Qed.

Lemma step_keeps_type c r M N : step c r M N -> forall Γ T, typed c Γ M T -> typed c Γ N T.
Proof.
  induction 1; intros Γ T0 HT; [eauto using contraction_keeps_type | invert HT; eauto ..].
  all: edestruct @Forall2_middle as (? & ? & ?); eauto.
Qed.

Lemma steps_keep_type c M N Γ T : steps c M N -> typed c Γ M T -> typed c Γ N T.
Proof. induction 1 as [|? ? ? []]; eauto using step_keeps_type. Qed.

End Preservation.

#[export] Hint Resolve typed_truth typed_not typed_and typed_or : core.
