(** The translation from NRC_opt to NRC keeps types and meaning. *)

From Tertium Require Export Evaluation Translations.

Section ToNrc.
Context {Σ : signature}.

Lemma default_typed c Γ T : typed c Γ (default_term T) (nrc_type T).
Proof.
  induction T as [[]|Ts| |] using ty_induction; simpl; constructor; try easy; auto.
  induction Ts; simpl; auto with datatypes.
Qed.

Lemma default_eval ρ T : eval ρ (default_term T) = default_value T.
Proof.
  induction T using ty_induction; simpl; try congruence. rewrite map_map. f_equal. auto using map_ext_in.
Qed.

Lemma nrc_typed Γ M T : typed NRC_opt Γ M T -> typed NRC (map nrc_type Γ) (nrc_term M) (nrc_type T).
Proof.
  induction 1 using @typed_induction; simpl in *; try discriminate;
    eauto using map_nth_error, default_typed.
  - constructor; auto. now intros ?%H.
  - constructor; auto. apply (Forall2_map _ nrc_term nrc_type) with (2 := fun _ _ H => H) in IH.
    now rewrite map_map in IH.
  - constructor. now apply (Forall2_map _ _ _ IH).
  - constructor; [| |eapply typed_instantiate]; eauto; now econstructor; eauto.
Qed.

Lemma nrc_inhabits T : forall v, inhabits NRC_opt v T -> inhabits NRC (nrc_value v) (nrc_type T).
Proof.
  assert (truth : forall b, inhabits NRC (VConst (Truth b)) Bool) by now constructor.
  induction T as [|Ts IH| |] using ty_induction; intros v I;
    inversion I as [? ? ? K|? ? Hvs| | |]; subst; clear I; simpl; constructor; auto.
  - now intros ?%K.
  - induction Hvs; simpl; auto with datatypes.
  - intros ? (? & <- & ?)%in_map_iff. auto.
  - rewrite <- (default_eval []). eauto using eval_inhabits, default_typed.
Qed.

Lemma nrc_members {Γ M T ρ} : typed NRC_opt Γ M (SetOf T) -> database NRC_opt ρ Γ ->
  members (nrc_value (eval ρ M)) = map nrc_value (members (eval ρ M)).
Proof. intros H Hρ. now rewrite <- (eval_set H Hρ). Qed.

Lemma nrc_constant v : constant (nrc_value v) = constant v.
Proof. now destruct v. Qed.

Lemma nrc_eval Γ M T : typed NRC_opt Γ M T -> forall ρ, database NRC_opt ρ Γ ->
  eval (map nrc_value ρ) (nrc_term M) = nrc_value (eval ρ M).
Proof.
  induction 1 using @typed_induction; simpl; intros ρ Hρ; try discriminate;
    rewrite ?eval_instantiate; simpl; rewrite ?IHtyped, ?IHtyped1, ?IHtyped2 by assumption; auto.
  - apply (map_nth nrc_value ρ junk).
  - do 2 f_equal. rewrite !map_map. apply (Forall2_map_eq _ _ IH).
    intros M ? ->; auto using nrc_constant.
  - f_equal. rewrite !map_map. apply (Forall2_map_eq _ _ IH). auto.
  - destruct (eval_row H Hρ) as (vs & -> & _). apply (map_nth nrc_value vs junk).
  - now rewrite map_app, (nrc_members H Hρ), (nrc_members H0 Hρ).
  - rewrite (nrc_members H0 Hρ). f_equal. apply flat_map_map. intros v Hv.
    assert (Hv' : database NRC_opt (v :: ρ) (U :: Γ)) by eauto using members_inhabit, eval_inhabits.
    rewrite <- (nrc_members H Hv'). now rewrite <- IHtyped1.
  - now rewrite <- (eval_set H Hρ); destruct (members _).
  - unfold holds. rewrite nrc_constant, IHtyped3 by assumption. now destruct (constant _) as [[]| |].
  - now rewrite default_eval.
  - pose proof (eval_inhabits _ _ _ _ H0 _ Hρ) as I. inversion I; simpl; auto.
    apply (IHtyped3 (_ :: ρ)). auto.
Qed.

End ToNrc.
