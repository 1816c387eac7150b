(** In NRC and NRC_null, a normal term of flat type over flat tables is flat throughout. *)

From Tertium Require Export Flat Reducts Soundness.

Lemma no_set_flat T : has_no_set T = true -> flat T.
Proof. now destruct T. Qed.

Lemma flat_field Ts T : flat (Row Ts) -> In T Ts -> has_no_set T = true.
Proof. simpl. rewrite forallb_forall. auto. Qed.

Lemma relation_flat U : is_relation_row U = true -> flat (SetOf U).
Proof.
  destruct U; try discriminate. simpl. rewrite !forallb_forall.
  intros H T E%H. now destruct T as [| | |[]].
Qed.

(** A variable, or a field of one, or a field of that... *)
Definition is_path (M : term) : Prop :=
  match M with Var _ | Field _ _ => True | _ => False end.

Section Conservativity.
Context {Σ : signature} (c : calculus) (no_options : c <> NRC_opt).

Lemma normal_parts Γ M Δ N : normal c M -> In (Δ, N) (parts Γ M) -> normal c N.
Proof.
  intros HM H r N' HN. destruct M; simpl in H;
    try apply in_map_iff in H as (? & H & (? & ? & ->)%in_split);
    decompose sum H; try match goal with E : (_, _) = _ |- _ => invert E end.
  all: solve [eapply (HM r); constructor; exact HN].
Qed.

(** Closes a goal in which the normal term is in fact a redex. *)
Ltac redex H := exfalso; eapply H, at_root; econstructor; solve [eauto].

(** The subject of a projection is a path: [project] and [if-record] remove the other records. *)
Lemma normal_subject Γ M Ts i T :
  typed c Γ M (Row Ts) -> nth_error Ts i = Some T -> normal c (Field M i) -> is_path M.
Proof.
  intros HM Hi H. assert (H' : normal c M) by (eapply (normal_parts Γ); simpl; eauto; now left).
  invert HM; simpl; auto.
  - edestruct @Forall2_nth as (? & ? & _); eauto. redex H.
  - redex H'.
Qed.

(** The source of a comprehension is a path: some rule takes each other set apart. *)
Lemma normal_source Γ U T M N : typed c Γ N (SetOf U) -> normal c (For U T M N) -> is_path N.
Proof.
  intros HN H. assert (H' : normal c N) by (intros r ? ?; eapply (H r), in_source; eassumption).
  invert HN; simpl; auto; try redex H.
  match goal with _ : normal c (If _ _ _ ?N) |- _ => destruct (is_empty_literal N) eqn:E;
    [destruct N; try discriminate|] end.
  - invert_typing. redex H.
  - destruct (calculus_eq_dec c NRC_null); redex H'.
Qed.

(** A path has the type of a variable, or of a part of one. *)
Lemma normal_path Γ M T : typed c Γ M T -> Forall flat Γ -> normal c M -> is_path M -> flat T.
Proof.
  induction 1; intros HΓ HM []; [rewrite Forall_forall in HΓ; eauto using nth_error_In|].
  eapply no_set_flat, flat_field; eauto using nth_error_In.
  apply IHtyped; eauto using normal_subject. intros r ? ?. eapply (HM r), in_field; eassumption.
Qed.

(** The parts of a normal term of flat type have flat types, in flat contexts. *)
Lemma flat_parts Γ M T Δ N :
  typed c Γ M T -> Forall flat Γ -> flat T -> normal c M -> In (Δ, N) (parts Γ M) ->
  Forall flat Δ /\ exists U, typed c Δ N U /\ flat U.
Proof.
  intros HM HΓ HT H HN. pose proof (fun Δ N => normal_parts Γ M Δ N H) as Hparts.
  destruct HM; try contradiction; simpl in HN, Hparts;
    try apply in_map_iff in HN as (? & HN & ?);
    decompose sum HN; try match goal with E : (_, _) = _ |- _ => invert E end;
    try solve [split; [assumption | eexists; split; [eassumption | now auto using no_set_flat]]].
  - (* an argument *)
    edestruct @Forall2_In as (? & (? & <- & _)%in_map_iff & ?); eauto.
  - (* a field *)
    edestruct @Forall2_In as (? & ? & ?); eauto 6 using no_set_flat, flat_field.
  - (* the subject of a projection *)
    split; eauto 8 using normal_path, normal_subject.
  - (* a body *)
    assert (flat (SetOf U)) by eauto 6 using normal_path, normal_source.
    split; eauto using no_set_flat.
  - (* a source *)
    split; eauto 8 using normal_path, normal_source.
  - (* the subject of empty *)
    destruct (is_relation_row U) eqn:E; [eauto using relation_flat | redex H].
Qed.

Lemma normal_is_flat M : forall Γ T,
  typed c Γ M T -> Forall flat Γ -> flat T -> normal c M -> flat_term c Γ M.
Proof.
  induction M using term_induction; intros Γ T0 HM HΓ HT HN; econstructor; eauto; intros Δ N HP;
    destruct (flat_parts _ _ _ _ _ HM HΓ HT HN HP) as (? & ? & ? & ?);
    pose proof (normal_parts _ _ _ _ HN HP); simpl in HP;
    try apply in_map_iff in HP as (? & HP & ?);
    decompose sum HP; match goal with E : (_, _) = _ |- _ => invert E end; eauto.
Qed.

Lemma normal_forms_are_flat Γ M T N :
  Forall flat Γ -> flat T -> typed c Γ M T -> steps c M N -> normal c N ->
  typed c Γ N T /\ flat_term c Γ N /\ forall ρ, database c ρ Γ -> eval ρ M ≈ eval ρ N.
Proof. eauto 8 using steps_keep_type, normal_is_flat, steps_keep_value. Qed.

End Conservativity.
