(** Flat terms of NRC_opt: how to build them, and that substitution keeps them flat. *)

From Tertium Require Export Conservativity.

Section FlatTerms.
Context {Σ : signature}.

(** Takes apart [In (Δ, N) (parts Γ M)], for an M of known form. *)
Ltac each_part H :=
  simpl in H; rewrite ?map_map in H; try apply in_map_iff in H as (? & H & ?);
  decompose sum H; match goal with E : (_, _) = _ |- _ => invert E end.

Lemma nrc_within_opt Γ M T : typed NRC Γ M T -> typed NRC_opt Γ M T.
Proof. induction 1 using @typed_induction; try discriminate; eauto. constructor; auto. now intros ?%H. Qed.

Lemma flat_within_opt Γ M : flat_term NRC Γ M -> flat_term NRC_opt Γ M.
Proof. induction 1. econstructor; eauto using nrc_within_opt. Qed.

Lemma flat_rename c Γ M : flat_term c Γ M -> forall Δ r,
  (forall i U, nth_error Γ i = Some U -> nth_error Δ (r i) = Some U) -> flat_term c Δ (rename r M).
Proof.
  induction 1 as [Γ M T HM HT _ IH]; intros Δ r Hr. econstructor; eauto using typed_rename.
  intros Θ N HN. destruct M; each_part HN; eapply IH; simpl; eauto using in_map.
  all: intros []; simpl; auto.
Qed.

(** M is a flat term of type T. *)
Definition flat_at Γ M T := typed NRC_opt Γ M T /\ flat T /\ flat_term NRC_opt Γ M.

Lemma flat_at_intro Γ M T :
  typed NRC_opt Γ M T -> flat T -> (forall Δ N, In (Δ, N) (parts Γ M) -> flat_term NRC_opt Δ N) ->
  flat_at Γ M T.
Proof. unfold flat_at. eauto using flat_throughout. Qed.

Lemma flat_substitute Γ M : flat_term NRC_opt Γ M -> forall Δ s,
  (forall i U, nth_error Γ i = Some U ->
               typed NRC_opt Δ (s i) U /\ (flat U -> flat_term NRC_opt Δ (s i))) ->
  flat_term NRC_opt Δ (substitute s M).
Proof.
  induction 1 as [Γ M T HM HT _ IH]; intros Δ s Hs.
  assert (typed NRC_opt Δ (substitute s M) T) by (eapply typed_substitute; eauto; apply Hs).
  assert (forall V i U, nth_error (V :: Γ) i = Some U ->
    typed NRC_opt (V :: Δ) (below s i) U /\ (flat U -> flat_term NRC_opt (V :: Δ) (below s i))).
  { intros V [] U E; simpl in *; [|destruct (Hs _ _ E)]; split; eauto using typed_shift, flat_rename.
    intros. apply flat_throughout with U; now auto. }
  destruct M; [invert HM; eapply Hs; eauto | econstructor; eauto ..].
  all: intros Θ N HN; each_part HN; eapply IH; simpl; eauto using in_map.
Qed.

Lemma flat_at_substitute Γ Δ M T s :
  flat_at Γ M T -> (forall i U, nth_error Γ i = Some U -> flat_at Δ (s i) U) ->
  flat_at Δ (substitute s M) T.
Proof.
  intros (HM & HT & HF) Hs. split; [|split]; auto.
  - apply (typed_substitute _ _ _ _ HM), Hs.
  - apply (flat_substitute _ _ HF). now intros i U (? & ? & ?)%Hs.
Qed.

(** The typing rules, for flat terms. *)

Ltac by_parts :=
  intros; repeat match goal with H : flat_at _ _ _ |- _ => destruct H as (? & ? & ?) end;
  apply flat_at_intro; [eauto | now auto | let H := fresh in intros ? ? H; each_part H; auto].

Lemma flat_var Γ i T : nth_error Γ i = Some T -> flat T -> flat_at Γ (Var i) T.
Proof. by_parts. Qed.

Lemma flat_const Γ k : is_null k = false -> flat_at Γ (Const k) (Base (base_of k)).
Proof. by_parts. constructor; congruence. Qed.

Lemma flat_tuple Γ Ms Ts : Forall2 (flat_at Γ) Ms Ts -> flat (Row Ts) -> flat_at Γ (Tuple Ms) (Row Ts).
Proof.
  intros H HT. apply flat_at_intro; auto.
  - constructor. clear HT. induction H as [|? ? ? ? []]; auto.
  - intros ? ? HN. each_part HN. edestruct @Forall2_In as (? & _ & HN); eauto. apply HN.
Qed.

Lemma flat_project Γ M Ts i T :
  flat_at Γ M (Row Ts) -> nth_error Ts i = Some T -> flat_at Γ (Field M i) T.
Proof.
  intros H Hi. assert (flat T).
  { destruct H as (_ & ? & _). eauto using no_set_flat, flat_field, nth_error_In. }
  by_parts.
Qed.

Lemma flat_single Γ M T : flat_at Γ M T -> flat (SetOf T) -> flat_at Γ (Single M) (SetOf T).
Proof. by_parts. Qed.

Lemma flat_for Γ U T M N :
  flat_at (U :: Γ) M (SetOf T) -> flat_at Γ N (SetOf U) -> flat_at Γ (For U T M N) (SetOf T).
Proof. by_parts. Qed.

Lemma flat_if Γ T L M N :
  flat_at Γ L Bool -> flat_at Γ M T -> flat_at Γ N T -> flat_at Γ (If T L M N) T.
Proof. by_parts. Qed.

Lemma flat_nothing Γ T : flat (Option T) -> flat_at Γ (Nothing T) (Option T).
Proof. by_parts. Qed.

Lemma flat_just Γ M T : flat_at Γ M T -> flat (Option T) -> flat_at Γ (Just M) (Option T).
Proof. by_parts. Qed.

Lemma flat_case Γ U T L M N :
  flat_at Γ L (Option U) -> flat_at Γ M T -> flat_at (U :: Γ) N T -> flat_at Γ (Case U T L M N) T.
Proof. by_parts. Qed.

End FlatTerms.
