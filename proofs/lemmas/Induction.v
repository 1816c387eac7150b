(** Induction principles. Those that Coq derives do not look inside lists. *)

From Tertium Require Export Lists Typing Semantics.

Definition every {A} {P : A -> Prop} (prove : forall x, P x) : forall xs x, In x xs -> P x :=
  list_ind (fun xs => forall x, In x xs -> P x) (fun x => False_ind (P x))
    (fun y ys IH x => or_ind (eq_ind y P (prove y) x) (IH x)).

Lemma ty_induction (P : ty -> Prop) :
  (forall b, P (Base b)) ->
  (forall Ts, (forall T, In T Ts -> P T) -> P (Row Ts)) ->
  (forall T, P T -> P (SetOf T)) ->
  (forall T, P T -> P (Option T)) ->
  forall T, P T.
Proof.
  intros HB HR HS HO. fix IH 1. intros []; [apply HB | apply HR, every, IH | apply HS, IH | apply HO, IH].
Qed.

Lemma value_induction (P : value -> Prop) :
  (forall k, P (VConst k)) ->
  (forall vs, (forall v, In v vs -> P v) -> P (VRow vs)) ->
  (forall vs, (forall v, In v vs -> P v) -> P (VSet vs)) ->
  (forall T, P (VNothing T)) ->
  (forall v, P v -> P (VJust v)) ->
  forall v, P v.
Proof.
  intros HC HR HS HN HJ. fix IH 1.
  intros []; [apply HC | apply HR, every, IH | apply HS, every, IH | apply HN | apply HJ, IH].
Qed.

Lemma term_induction (P : term -> Prop) :
  (forall i, P (Var i)) ->
  (forall k, P (Const k)) ->
  (forall f Ms, (forall M, In M Ms -> P M) -> P (Prim f Ms)) ->
  (forall Ms, (forall M, In M Ms -> P M) -> P (Tuple Ms)) ->
  (forall M i, P M -> P (Field M i)) ->
  (forall T, P (Empty T)) ->
  (forall M, P M -> P (Single M)) ->
  (forall M N, P M -> P N -> P (Union M N)) ->
  (forall U T M N, P M -> P N -> P (For U T M N)) ->
  (forall U M, P M -> P (IsEmpty U M)) ->
  (forall T L M N, P L -> P M -> P N -> P (If T L M N)) ->
  (forall T, P (Nothing T)) ->
  (forall M, P M -> P (Just M)) ->
  (forall U T L M N, P L -> P M -> P N -> P (Case U T L M N)) ->
  (forall b M, P M -> P (IsNull b M)) ->
  forall M, P M.
Proof.
  do 15 intro. fix IH 1.
  intros []; match goal with H : context [P] |- _ => tryif constr_eq H IH then fail else apply H end;
    first [apply IH | apply every, IH].
Qed.

Lemma typed_induction {Σ : signature} c (P : list ty -> term -> ty -> Prop) :
  (forall Γ i T, nth_error Γ i = Some T -> P Γ (Var i) T) ->
  (forall Γ k, (is_null k = true -> c = NRC_null) -> P Γ (Const k) (Base (base_of k))) ->
  (forall Γ f Ms (HMs : Forall2 (typed c Γ) Ms (map Base (params f)))
     (IH : Forall2 (P Γ) Ms (map Base (params f))), P Γ (Prim f Ms) (Base (result f))) ->
  (forall Γ Ms Ts (HMs : Forall2 (typed c Γ) Ms Ts) (IH : Forall2 (P Γ) Ms Ts),
     P Γ (Tuple Ms) (Row Ts)) ->
  (forall Γ M Ts i T (HM : typed c Γ M (Row Ts)) (IHM : P Γ M (Row Ts))
     (Hi : nth_error Ts i = Some T), P Γ (Field M i) T) ->
  (forall Γ T, P Γ (Empty T) (SetOf T)) ->
  (forall Γ M T (HM : typed c Γ M T) (IHM : P Γ M T), P Γ (Single M) (SetOf T)) ->
  (forall Γ M N T (HM : typed c Γ M (SetOf T)) (IHM : P Γ M (SetOf T))
     (HN : typed c Γ N (SetOf T)) (IHN : P Γ N (SetOf T)), P Γ (Union M N) (SetOf T)) ->
  (forall Γ U T M N (HM : typed c (U :: Γ) M (SetOf T)) (IHM : P (U :: Γ) M (SetOf T))
     (HN : typed c Γ N (SetOf U)) (IHN : P Γ N (SetOf U)), P Γ (For U T M N) (SetOf T)) ->
  (forall Γ U M (HM : typed c Γ M (SetOf U)) (IHM : P Γ M (SetOf U)), P Γ (IsEmpty U M) Bool) ->
  (forall Γ T L M N (HL : typed c Γ L Bool) (IHL : P Γ L Bool) (HM : typed c Γ M T)
     (IHM : P Γ M T) (HN : typed c Γ N T) (IHN : P Γ N T), P Γ (If T L M N) T) ->
  (forall Γ T, c = NRC_opt -> P Γ (Nothing T) (Option T)) ->
  (forall Γ M T, c = NRC_opt -> forall (HM : typed c Γ M T) (IHM : P Γ M T),
     P Γ (Just M) (Option T)) ->
  (forall Γ U T L M N, c = NRC_opt ->
     forall (HL : typed c Γ L (Option U)) (IHL : P Γ L (Option U)) (HM : typed c Γ M T)
     (IHM : P Γ M T) (HN : typed c (U :: Γ) N T) (IHN : P (U :: Γ) N T), P Γ (Case U T L M N) T) ->
  (forall Γ b M, c = NRC_null -> forall (HM : typed c Γ M (Base b)) (IHM : P Γ M (Base b)),
     P Γ (IsNull b M) Bool) ->
  forall Γ M T, typed c Γ M T -> P Γ M T.
Proof.
  do 15 intro.
  assert (all : forall Γ Ms Ts, (forall M, In M Ms -> forall Γ T, typed c Γ M T -> P Γ M T) ->
                                Forall2 (typed c Γ) Ms Ts -> Forall2 (P Γ) Ms Ts).
  { induction 2; constructor; auto with datatypes. }
  intros Γ M; revert Γ. induction M using term_induction; inversion 1; subst; eauto.
Qed.

#[export] Hint Constructors typed inhabits same : core.

(** Takes apart the typing of each term whose form is known. *)
Ltac invert_typing :=
  repeat match goal with
  | H : typed _ _ ?M _ |- _ => lazymatch M with _ _ => invert H end
  end.
