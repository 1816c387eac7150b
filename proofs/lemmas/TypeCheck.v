(** A type checker, so that Coq can confirm the typing of a given term by computing. *)

From Tertium Require Export Induction.

Definition base_eq_dec (a b : base) : {a = b} + {a <> b}.
Proof. repeat decide equality. Defined.

Fixpoint ty_eq_dec (T U : ty) : {T = U} + {T <> U}.
Proof. decide equality; [apply base_eq_dec | apply list_eq_dec, ty_eq_dec]. Defined.

Definition calculus_eq_dec (c d : calculus) : {c = d} + {c <> d}.
Proof. decide equality. Defined.

Section TypeCheck.
Context {Σ : signature}.

(** The type that M has, if it has any. *)
Fixpoint type_of (Γ : list ty) (M : term) : ty :=
  match M with
  | Var i => nth i Γ Bool
  | Const k => Base (base_of k)
  | Prim f _ => Base (result f)
  | Tuple Ms => Row (map (type_of Γ) Ms)
  | Field M i => match type_of Γ M with Row Ts => nth i Ts Bool | _ => Bool end
  | Empty T | For _ T _ _ => SetOf T
  | Single M => SetOf (type_of Γ M)
  | Union M _ => type_of Γ M
  | IsEmpty _ _ | IsNull _ _ => Bool
  | If T _ _ _ | Case _ T _ _ _ => T
  | Nothing T => Option T
  | Just M => Option (type_of Γ M)
  end.

Notation holds_if decision := (if decision then true else false).

Fixpoint well_typed (c : calculus) (Γ : list ty) (M : term) : bool :=
  let has Γ M T := well_typed c Γ M && holds_if (ty_eq_dec (type_of Γ M) T) in
  let only d := holds_if (calculus_eq_dec c d) in
  match M with
  | Var i => i <? length Γ
  | Const k => if is_null k then only NRC_null else true
  | Prim f Ms =>
      forallb (well_typed c Γ) Ms &&
      holds_if (list_eq_dec ty_eq_dec (map (type_of Γ) Ms) (map Base (params f)))
  | Tuple Ms => forallb (well_typed c Γ) Ms
  | Field M i => well_typed c Γ M && match type_of Γ M with Row Ts => i <? length Ts | _ => false end
  | Empty _ => true
  | Single M => well_typed c Γ M
  | Union M N =>
      well_typed c Γ M && match type_of Γ M with SetOf T => has Γ N (SetOf T) | _ => false end
  | For U T M N => has (U :: Γ) M (SetOf T) && has Γ N (SetOf U)
  | IsEmpty U M => has Γ M (SetOf U)
  | If T L M N => has Γ L Bool && has Γ M T && has Γ N T
  | Nothing _ => only NRC_opt
  | Just M => only NRC_opt && well_typed c Γ M
  | Case U T L M N => only NRC_opt && has Γ L (Option U) && has Γ M T && has (U :: Γ) N T
  | IsNull b M => only NRC_null && has Γ M (Base b)
  end.

Lemma holds_if_sound {P Q} (decision : {P} + {Q}) : holds_if decision = true -> P.
Proof. now destruct decision. Qed.

Ltac split_checks :=
  repeat match goal with
  | H : _ && _ = true |- _ => apply andb_prop in H as []
  | H : holds_if _ = true |- _ => apply holds_if_sound in H
  | H : (_ <? _) = true |- _ => apply Nat.ltb_lt in H
  | IH : forall Γ, well_typed _ Γ ?M = true -> _, H : well_typed _ _ ?M = true |- _ => apply IH in H
  end.

Lemma well_typed_sound c M : forall Γ, well_typed c Γ M = true -> typed c Γ M (type_of Γ M).
Proof.
  assert (all : forall Γ Ms,
    (forall M, In M Ms -> forall Γ, well_typed c Γ M = true -> typed c Γ M (type_of Γ M)) ->
    forallb (well_typed c Γ) Ms = true -> Forall2 (typed c Γ) Ms (map (type_of Γ) Ms)).
  { induction Ms; simpl; intros; split_checks; auto 6. }
  induction M using term_induction; cbn [well_typed type_of]; intros Γ E; split_checks;
    try solve [constructor; auto using nth_error_nth'; congruence].
  - constructor; auto. intros K. rewrite K in E. now split_checks.
  - constructor; auto. replace (map Base _) with (map (type_of Γ) Ms); auto.
  - destruct (type_of Γ M); try discriminate. split_checks. eauto using nth_error_nth'.
  - destruct (type_of Γ M1); try discriminate. split_checks. constructor; congruence.
Qed.

End TypeCheck.
