(** Conservativity of NRC_opt. Translate the query to NRC and normalise it there. Then encode the
    tables and decode the result, which flat terms of NRC_opt can do. *)

From Tertium Require Export FlatTerms ToNrc.

Fixpoint encode (T : ty) (M : term) : term :=
  match T with
  | Base _ => M
  | Row Ts => Tuple (mapi (fun i T => encode T (Field M i)) 0 Ts)
  | SetOf T => For T (nrc_type T) (Single (encode T (Var 0))) M
  | Option T =>
      Case T (nrc_type (Option T)) M
        (Tuple [Const (Truth true); default_term T]) (Tuple [Const (Truth false); encode T (Var 0)])
  end.

Fixpoint decode (T : ty) (M : term) : term :=
  match T with
  | Base _ => M
  | Row Ts => Tuple (mapi (fun i T => decode T (Field M i)) 0 Ts)
  | SetOf T => For (nrc_type T) T (Single (decode T (Var 0))) M
  | Option T => If (Option T) (Field M 0) (Nothing T) (Just (decode T (Field M 1)))
  end.

Lemma nrc_has_no_set T : has_no_set (nrc_type T) = has_no_set T.
Proof.
  induction T as [|Ts IH| |] using ty_induction; simpl; auto.
  - induction Ts; simpl; f_equal; auto with datatypes.
  - now rewrite andb_true_r.
Qed.

Lemma nrc_flat T : flat T -> flat (nrc_type T).
Proof. pose proof (nrc_has_no_set T). destruct T; simpl in *; rewrite ?nrc_has_no_set in *; congruence. Qed.

Lemma nrc_all_flat Γ : Forall flat Γ -> Forall flat (map nrc_type Γ).
Proof. induction 1; simpl; auto using nrc_flat. Qed.

Section ReadBack.
Context {Σ : signature}.

Lemma encode_eval T : forall ρ M,
  inhabits NRC_opt (eval ρ M) T -> eval ρ (encode T M) = nrc_value (eval ρ M).
Proof.
  induction T as [|Ts IH|T IH|T IH] using ty_induction; simpl; intros ρ M I;
    inversion I as [|vs ? Hvs E|vs ? Hvs E| |]; subst; simpl; auto.
  - f_equal. apply map_Forall2, Forall2_mapi; [rewrite map_length; eauto using Forall2_length|].
    intros i T v HT Hv. destruct (Forall2_nth Hvs HT) as (w & Hw & ?).
    rewrite (map_nth_error _ _ _ Hw) in Hv. invert Hv.
    rewrite IH; simpl; rewrite <- ?E; simpl; rewrite ?(nth_error_nth _ _ _ Hw); eauto using nth_error_In.
  - f_equal. clear I E. induction vs; simpl; auto. rewrite IH, IHvs; simpl; auto with datatypes.
  - now rewrite default_eval.
  - now rewrite IH.
Qed.

Lemma decode_eval T : forall ρ M v,
  inhabits NRC_opt v T -> eval ρ M = nrc_value v -> eval ρ (decode T M) = v.
Proof.
  induction T as [|Ts IH|T IH|T IH] using ty_induction; simpl; intros ρ M v I E;
    inversion I as [|vs ? Hvs|vs ? Hvs| |]; subst; rewrite ?E; simpl; auto; f_equal.
  - apply map_Forall2, Forall2_mapi; eauto using Forall2_length.
    intros i T v HT Hv. destruct (Forall2_nth Hvs HT) as (w & Hw & ?).
    apply IH; [eauto using nth_error_In | congruence |].
    simpl. rewrite E. apply nth_error_nth, map_nth_error, Hv.
  - clear I E. induction vs; simpl; f_equal; auto with datatypes.
  - apply IH; auto. simpl. now rewrite E.
Qed.

(** The translation of values confuses no two of one type, since it can be undone. *)
Lemma nrc_value_injective T v w :
  inhabits NRC_opt v T -> inhabits NRC_opt w T -> nrc_value v ≈ nrc_value w -> v ≈ w.
Proof.
  intros Hv Hw E.
  rewrite <- (decode_eval T [nrc_value v] (Var 0) v), <- (decode_eval T [nrc_value w] (Var 0) w); auto.
  apply same_eval. auto.
Qed.

Lemma default_flat Γ T : has_no_set T = true -> flat_at Γ (default_term T) (nrc_type T).
Proof.
  induction T as [[]|Ts IH| |] using ty_induction; intros HT; try discriminate;
    [now apply flat_const | now apply flat_const | ..].
  all: apply flat_tuple; [|now apply (nrc_flat (Row _)) || apply (nrc_flat (Option _))].
  - simpl in HT. rewrite forallb_forall in HT. induction Ts; simpl; constructor; auto with datatypes.
  - repeat apply Forall2_cons; auto. now apply flat_const.
Qed.

Lemma encode_flat T : forall Γ M, flat_at Γ M T -> flat_at Γ (encode T M) (nrc_type T).
Proof.
  induction T as [|Ts IH|T IH|T IH] using ty_induction; intros Γ M H; auto;
    pose proof (proj1 (proj2 H)) as HT; pose proof (nrc_flat _ HT); simpl.
  - apply flat_tuple; auto. apply Forall2_mapi; auto using map_length.
    intros i T U Hi E. rewrite (map_nth_error _ _ _ Hi) in E. invert E.
    eauto using nth_error_In, flat_project.
  - apply flat_for; auto. apply flat_single; auto using flat_var, no_set_flat.
  - apply flat_case; auto; apply flat_tuple; auto; repeat apply Forall2_cons;
      auto using flat_var, no_set_flat, default_flat; now apply flat_const.
Qed.

Lemma decode_flat T : forall Γ M, flat T -> flat_at Γ M (nrc_type T) -> flat_at Γ (decode T M) T.
Proof.
  induction T as [|Ts IH|T IH|T IH] using ty_induction; intros Γ M HT H; auto;
    pose proof (nrc_flat _ HT); simpl.
  - apply flat_tuple; auto. apply Forall2_mapi; auto.
    intros i T U Hi E. replace U with T by congruence.
    apply IH; eauto using nth_error_In, no_set_flat, flat_field, flat_project, map_nth_error.
  - apply flat_for; auto. apply flat_single; auto 6 using flat_var, no_set_flat.
  - apply flat_if; [| now apply flat_nothing | apply flat_just, HT; apply IH; auto using no_set_flat];
      now apply (flat_project _ _ _ _ _ H).
Qed.

(** The term N of NRC, on the encoded tables, with its result decoded. *)
Definition read_back (Γ : list ty) (T : ty) (N : term) : term :=
  instantiate (decode T (Var 0)) (substitute (fun i => encode (nth i Γ Bool) (Var i)) N).

Lemma read_back_flat Γ T N :
  Forall flat Γ -> flat T ->
  typed NRC (map nrc_type Γ) N (nrc_type T) -> flat_term NRC (map nrc_type Γ) N ->
  flat_at Γ (read_back Γ T N) T.
Proof.
  intros HΓ HT HN%nrc_within_opt HF%flat_within_opt. rewrite Forall_forall in HΓ.
  apply flat_at_substitute with (nrc_type T :: Γ); [auto using decode_flat, flat_var, nrc_flat|].
  intros [] U E; simpl in E; [invert E | eauto using flat_var, nth_error_In].
  apply flat_at_substitute with (map nrc_type Γ); [repeat split; auto using nrc_flat|].
  intros i U. rewrite nth_error_map. destruct (nth_error Γ i) eqn:E; intros [= <-].
  rewrite (nth_error_nth _ _ _ E). eauto using encode_flat, flat_var, nth_error_In.
Qed.

Lemma read_back_eval Γ T N ρ v :
  database NRC_opt ρ Γ -> inhabits NRC_opt v T -> nrc_value v ≈ eval (map nrc_value ρ) N ->
  v ≈ eval ρ (read_back Γ T N).
Proof.
  intros Hρ Hv E. unfold read_back. rewrite eval_instantiate, (eval_substitute N _ (map nrc_value ρ)).
  - rewrite <- (decode_eval T (nrc_value v :: ρ) (Var 0) v) at 1; auto using same_eval.
  - intros i. rewrite (map_nth nrc_value ρ junk). destruct (nth_error Γ i) eqn:Hi.
    + rewrite (nth_error_nth _ _ _ Hi). apply encode_eval, (Forall2_nth_default _ Hρ Hi).
    + apply nth_error_None in Hi. rewrite (nth_overflow Γ) by assumption. simpl.
      now rewrite nth_overflow by now rewrite (Forall2_length Hρ).
Qed.

Lemma translation_flattens Γ M T N :
  Forall flat Γ -> flat T -> typed NRC_opt Γ M T -> steps NRC (nrc_term M) N -> normal NRC N ->
  typed NRC (map nrc_type Γ) N (nrc_type T) /\ flat_term NRC (map nrc_type Γ) N /\
  forall ρ, database NRC_opt ρ Γ -> nrc_value (eval ρ M) ≈ eval (map nrc_value ρ) N.
Proof.
  intros HΓ%nrc_all_flat HT%nrc_flat HM Hsteps Hnormal.
  destruct (normal_forms_are_flat NRC ltac:(discriminate) _ _ _ _ HΓ HT (nrc_typed _ _ _ HM) Hsteps Hnormal)
    as (? & ? & E).
  repeat (split; [assumption|]). intros ρ Hρ. rewrite <- (nrc_eval _ _ _ HM _ Hρ).
  apply E, (Forall2_map _ _ _ Hρ). auto using nrc_inhabits.
Qed.

Lemma flat_equivalent_exists Γ M T :
  Forall flat Γ -> flat T -> typed NRC_opt Γ M T ->
  exists N, typed NRC_opt Γ N T /\ flat_term NRC_opt Γ N /\
            forall ρ, database NRC_opt ρ Γ -> eval ρ M ≈ eval ρ N.
Proof.
  intros HΓ HT HM. destruct (normal_form_exists NRC (nrc_term M)) as (N & ? & ?).
  destruct (translation_flattens Γ M T N) as (? & ? & ?); auto.
  destruct (read_back_flat Γ T N) as (? & _ & ?); auto.
  exists (read_back Γ T N). eauto 7 using read_back_eval, eval_inhabits.
Qed.

End ReadBack.
