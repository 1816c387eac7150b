(** The translation from NRC_null to NRC_opt keeps types and meaning. *)

From Tertium Require Export Evaluation Sameness Translations.

Section ToOpt.
Context {Σ : signature}.

Notation optional b := (Option (Base b)).

Lemma is_none_typed Γ b M : typed NRC_opt Γ M (optional b) -> typed NRC_opt Γ (is_none b M) Bool.
Proof. constructor; auto. Qed.

Lemma is_true_typed Γ M : typed NRC_opt Γ M (Option Bool) -> typed NRC_opt Γ (is_true M) Bool.
Proof. constructor; auto. Qed.

Lemma is_false_typed Γ M : typed NRC_opt Γ M (Option Bool) -> typed NRC_opt Γ (is_false M) Bool.
Proof. constructor; auto. Qed.

Hint Resolve is_none_typed is_true_typed is_false_typed : core.

Lemma lifted_typed Γ f Ms :
  Forall2 (typed NRC_opt Γ) Ms (map (fun b => optional b) (params f)) ->
  typed NRC_opt Γ (lifted f Ms) (optional (result f)).
Proof.
  intros H. constructor; [| auto | do 2 (constructor; auto)];
    revert Ms H; induction (params f) as [|b bs IH]; simpl; intros; invert_lists; auto.
  do 2 (constructor; auto). now destruct b; constructor.
Qed.

Lemma opt_prim_typed Γ f Ms :
  Forall2 (typed NRC_opt Γ) Ms (map (fun b => optional b) (params f)) ->
  typed NRC_opt Γ (opt_prim f Ms) (optional (result f)).
Proof.
  intros H. pose proof (lifted_typed _ _ _ H).
  destruct f; auto; simpl in H; invert_lists; constructor; simpl; auto.
Qed.

Lemma opt_typed Γ M T :
  typed NRC_null Γ M T -> typed NRC_opt (map opt_type Γ) (opt_term M) (opt_type T).
Proof.
  induction 1 using @typed_induction; simpl in *; try discriminate; eauto using map_nth_error.
  - destruct (is_null k) eqn:E; auto. do 2 (constructor; auto). congruence.
  - apply opt_prim_typed. apply (Forall2_map _ opt_term opt_type) with (2 := fun _ _ H => H) in IH.
    now rewrite map_map in IH.
  - constructor. now apply (Forall2_map _ _ _ IH).
Qed.

(** The terms Ms compute the options that stand for the constants ks. *)
Definition stand_for ρ Ms ks := Forall2 (fun M k => eval ρ M = opt_value (VConst k)) Ms ks.

Lemma any_none_eval ρ Ms ks : stand_for ρ Ms ks ->
  eval ρ (any_none (map base_of ks) Ms) = VConst (Truth (existsb is_null ks)).
Proof.
  induction 1 as [|M k Ms ks E _ IH]; simpl; auto. rewrite E, IH. simpl.
  now destruct (is_null k), (existsb is_null ks).
Qed.

Lemma contents_eval ρ Ms ks : stand_for ρ Ms ks -> existsb is_null ks = false ->
  map constant (map (eval ρ) (contents (map base_of ks) Ms)) = ks.
Proof.
  induction 1 as [|M k Ms ks E _ IH]; simpl; auto. intros [K ?]%orb_false_elim.
  rewrite E, IH by assumption. simpl. now rewrite K.
Qed.

Lemma lifted_eval ρ f Ms ks : stand_for ρ Ms ks -> map base_of ks = params f ->
  eval ρ (lifted f Ms) =
  opt_value (VConst (if existsb is_null ks then Null (result f) else apply f ks)).
Proof.
  intros H E. simpl. rewrite <- E, any_none_eval by assumption.
  destruct (existsb is_null ks) eqn:K; auto. rewrite contents_eval by assumption.
  destruct (is_null (apply f ks)) eqn:A; auto. apply apply_null in A; congruence.
Qed.

Lemma opt_prim_eval ρ f Ms ks : stand_for ρ Ms ks -> map base_of ks = params f ->
  eval ρ (opt_prim f Ms) = opt_value (VConst (apply f ks)).
Proof.
  intros H E. destruct f; cbn [opt_prim eval]; rewrite (lifted_eval _ _ _ _ H E).
  3, 4: unfold apply; simpl; now destruct (existsb is_null ks).
  (* The truth tables of [and] and [or]. *)
  all: destruct H as [|M k ? ? EM [|N l ? ? EN []]]; try discriminate; simpl; rewrite EM, EN.
  all: now destruct k as [[]| |[]], l as [[]| |[]].
Qed.

Lemma arguments_stand_for ρ Ms : forall bs,
  Forall2 (inhabits NRC_null) (map (eval ρ) Ms) (map Base bs) ->
  (forall M, In M Ms -> eval (map opt_value ρ) (opt_term M) = opt_value (eval ρ M)) ->
  let ks := map constant (map (eval ρ) Ms) in
  stand_for (map opt_value ρ) (map opt_term Ms) ks /\ map base_of ks = bs.
Proof.
  induction Ms as [|M Ms IH]; intros [|b bs] H E; inversion H as [|? ? ? ? I]; subst.
  { now repeat constructor. }
  destruct (IH bs) as [? <-]; auto with datatypes. specialize (E M (in_eq _ _)).
  inversion I as [k ? ? ? K| | | |]. rewrite <- K in E. cbn [map]. rewrite <- K.
  split; [now constructor | simpl; congruence].
Qed.

Lemma opt_members {Γ M T ρ} : typed NRC_null Γ M (SetOf T) -> database NRC_null ρ Γ ->
  members (opt_value (eval ρ M)) = map opt_value (members (eval ρ M)).
Proof. intros H Hρ. now rewrite <- (eval_set H Hρ). Qed.

Lemma opt_eval Γ M T : typed NRC_null Γ M T -> forall ρ, database NRC_null ρ Γ ->
  eval (map opt_value ρ) (opt_term M) = opt_value (eval ρ M).
Proof.
  induction 1 using @typed_induction; intros ρ Hρ; try discriminate.
  3: { edestruct (arguments_stand_for ρ Ms (params f)); [| |now apply opt_prim_eval].
       - apply (Forall2_map_left _ _ HMs). eauto using eval_inhabits.
       - intros M HM. destruct (Forall2_In IH HM) as (_ & _ & ?). auto. }
  all: simpl; rewrite ?IHtyped, ?IHtyped1, ?IHtyped2 by assumption; auto.
  - apply (map_nth opt_value ρ junk).
  - now destruct (is_null k).
  - f_equal. rewrite !map_map. apply (Forall2_map_eq _ _ IH). auto.
  - destruct (eval_row H Hρ) as (vs & -> & _). apply (map_nth opt_value vs junk).
  - now rewrite map_app, (opt_members H Hρ), (opt_members H0 Hρ).
  - rewrite (opt_members H0 Hρ). f_equal. apply flat_map_map. intros v Hv.
    assert (Hv' : database NRC_null (v :: ρ) (U :: Γ)) by eauto using members_inhabit, eval_inhabits.
    rewrite <- (opt_members H Hv'). now rewrite <- IHtyped1.
  - now rewrite <- (eval_set H Hρ); destruct (members _).
  - rewrite IHtyped3 by assumption. now destruct (eval_bool H Hρ) as [->|[->|[-> _]]].
  - pose proof (eval_inhabits _ _ _ _ H0 _ Hρ) as I. inversion I. simpl. now destruct (is_null k).
Qed.

End ToOpt.

(** The translation of values confuses no two of one type. *)
Lemma opt_value_injective T : forall v w,
  inhabits NRC_null v T -> inhabits NRC_null w T -> opt_value v ≈ opt_value w -> v ≈ w.
Proof.
  induction T as [b|Ts IH|T IH|] using ty_induction; intros v w Hv Hw;
    inversion Hv as [k|vs ? Hvs|vs ? Hvs| |]; inversion Hw as [l|ws ? Hws|ws ? Hws| |];
    try discriminate; subst; clear Hv Hw; simpl; intros E.
  - destruct k, l; simpl in *; subst; invert E; auto; match goal with E : _ ≈ _ |- _ => exact E end.
  - inversion E as [|? ? Es| | |]; subst; clear E. constructor.
    revert ws Hws Es. induction Hvs; intros; invert_lists; auto.
    simpl in Es. invert_lists. constructor; eauto with datatypes.
  - inversion E as [| |? ? El Er| |]; subst. constructor; intros x Hx.
    + destruct (El _ (in_map _ _ _ Hx)) as (? & (y & <- & ?)%in_map_iff & ?). eauto 6.
    + destruct (Er _ (in_map _ _ _ Hx)) as (? & (y & <- & ?)%in_map_iff & ?). eauto 6.
Qed.
