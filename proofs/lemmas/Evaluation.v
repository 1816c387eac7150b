(** Evaluation commutes with substitution, and gives a value of the term's type. *)

From Tertium Require Export Preservation.

Section Evaluation.
Context {Σ : signature}.

Lemma eval_rename M : forall r ρ ρ',
  (forall i, nth (r i) ρ' junk = nth i ρ junk) -> eval ρ' (rename r M) = eval ρ M.
Proof.
  induction M using term_induction; simpl; intros r ρ ρ' Hr; auto;
    rewrite ?(IHM r ρ), ?(IHM1 r ρ ρ'), ?(IHM2 r ρ ρ'), ?(IHM3 r ρ ρ') by assumption; auto.
  - do 3 f_equal. rewrite map_map. auto using map_ext_in.
  - f_equal. rewrite map_map. auto using map_ext_in.
  - f_equal. apply flat_map_ext. intro. f_equal. apply IHM1. intros []; simpl; auto.
  - destruct (content _); auto. apply IHM3. intros []; simpl; auto.
Qed.

Lemma eval_shift M v ρ : eval (v :: ρ) (shift M) = eval ρ M.
Proof. now apply eval_rename. Qed.

Lemma eval_shift_under M v w ρ : eval (v :: w :: ρ) (rename (under S) M) = eval (v :: ρ) M.
Proof. apply eval_rename. now intros []. Qed.

Lemma eval_substitute M : forall s ρ ρ',
  (forall i, eval ρ' (s i) = nth i ρ junk) -> eval ρ' (substitute s M) = eval ρ M.
Proof.
  induction M using term_induction; simpl; intros s ρ ρ' Hs; auto;
    rewrite ?(IHM s ρ), ?(IHM1 s ρ ρ'), ?(IHM2 s ρ ρ'), ?(IHM3 s ρ ρ') by assumption; auto.
  - do 3 f_equal. rewrite map_map. auto using map_ext_in.
  - f_equal. rewrite map_map. auto using map_ext_in.
  - f_equal. apply flat_map_ext. intro. f_equal. apply IHM1. intros []; simpl; rewrite ?eval_shift; auto.
  - destruct (content _); auto. apply IHM3. intros []; simpl; rewrite ?eval_shift; auto.
Qed.

Lemma eval_instantiate M N ρ : eval ρ (instantiate M N) = eval (eval ρ N :: ρ) M.
Proof. apply eval_substitute. now intros []. Qed.

Lemma members_inhabit c v T x : inhabits c v (SetOf T) -> In x (members v) -> inhabits c x T.
Proof. inversion 1; auto. Qed.

Lemma content_inhabits c v T x : inhabits c v (Option T) -> content v = Some x -> inhabits c x T.
Proof. inversion 1; simpl; congruence. Qed.

Lemma field_inhabits c v Ts i T :
  inhabits c v (Row Ts) -> nth_error Ts i = Some T -> inhabits c (field v i) T.
Proof. inversion 1. now apply Forall2_nth_default. Qed.

Lemma eval_inhabits c Γ M T : typed c Γ M T -> forall ρ, database c ρ Γ -> inhabits c (eval ρ M) T.
Proof.
  induction 1 using @typed_induction; simpl; intros ρ Hρ; auto; try now constructor.
  - eapply Forall2_nth_default; eauto.
  - apply apply_inhabits, (Forall2_map_left _ _ IH); auto.
  - constructor. apply (Forall2_map_left _ _ IH); auto.
  - eauto using field_inhabits.
  - constructor. intros ? [<-|[]]; auto.
  - constructor. intros ? []%in_app_iff; eauto using members_inhabit.
  - constructor. intros ? (? & ? & ?)%in_flat_map. eauto 6 using members_inhabit.
  - destruct (holds _); auto.
  - destruct (content _) eqn:E; eauto using content_inhabits.
Qed.

(** The value of a term at each type. *)

Lemma eval_set {c Γ M T ρ} :
  typed c Γ M (SetOf T) -> database c ρ Γ -> VSet (members (eval ρ M)) = eval ρ M.
Proof. intros H Hρ. now pose proof (eval_inhabits _ _ _ _ H _ Hρ) as I; inversion I. Qed.

Lemma eval_row {c Γ M Ts ρ} :
  typed c Γ M (Row Ts) -> database c ρ Γ -> exists vs, eval ρ M = VRow vs /\ Forall2 (inhabits c) vs Ts.
Proof. intros H Hρ. pose proof (eval_inhabits _ _ _ _ H _ Hρ) as I; inversion I; eauto. Qed.

Lemma eval_bool {c Γ M ρ} :
  typed c Γ M Bool -> database c ρ Γ ->
  eval ρ M = VConst (Truth true) \/ eval ρ M = VConst (Truth false) \/
  eval ρ M = VConst (Null Boolean) /\ c = NRC_null.
Proof.
  intros H Hρ. pose proof (eval_inhabits _ _ _ _ H _ Hρ) as I.
  inversion I as [[[]| |] ? E| | | |]; simpl in E; subst; auto. discriminate.
Qed.

End Evaluation.
