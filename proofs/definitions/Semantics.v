(** Values, when two are the same, and the value of a term. *)

From Tertium Require Export Syntax.

Inductive value :=
| VConst (k : const)
| VRow (vs : list value)
| VSet (vs : list value)
| VNothing (T : ty)
| VJust (v : value).

(** A list stands for the set of its members, at any depth. *)
Reserved Infix "≈" (at level 70).
Inductive same : value -> value -> Prop :=
| same_const k : VConst k ≈ VConst k
| same_row vs ws : Forall2 same vs ws -> VRow vs ≈ VRow ws
| same_set vs ws :
    (forall v, In v vs -> exists w, In w ws /\ v ≈ w) ->
    (forall w, In w ws -> exists v, In v vs /\ v ≈ w) ->
    VSet vs ≈ VSet ws
| same_nothing T : VNothing T ≈ VNothing T
| same_just v w : v ≈ w -> VJust v ≈ VJust w
where "v ≈ w" := (same v w).

(** The values of each type. Only NRC_null has null, and only at base types. *)
Inductive inhabits (c : calculus) : value -> ty -> Prop :=
| inhabits_base k b :
    base_of k = b -> (is_null k = true -> c = NRC_null) -> inhabits c (VConst k) (Base b)
| inhabits_row vs Ts : Forall2 (inhabits c) vs Ts -> inhabits c (VRow vs) (Row Ts)
| inhabits_set vs T : (forall v, In v vs -> inhabits c v T) -> inhabits c (VSet vs) (SetOf T)
| inhabits_nothing T : c = NRC_opt -> inhabits c (VNothing T) (Option T)
| inhabits_just v T : c = NRC_opt -> inhabits c v T -> inhabits c (VJust v) (Option T).

(** ρ gives each variable of Γ, and so each table, a value of its type. *)
Notation database c ρ Γ := (Forall2 (inhabits c) ρ Γ).

(** [and] and [or] are three-valued. Every other primitive is null if an argument is. *)
Definition apply {Σ : signature} (f : prim) (ks : list const) : const :=
  if strict f && existsb is_null ks then Null (result f) else
  match f, ks with
  | And, ([Truth false; _] | [_; Truth false]) => Truth false
  | And, [Truth true; Truth true] => Truth true
  | Or, ([Truth true; _] | [_; Truth true]) => Truth true
  | Or, [Truth false; Truth false] => Truth false
  | Not, [Truth b] => Truth (negb b)
  | Other f, _ => other_meaning f ks
  | _, _ => Null Boolean
  end.

(** Evaluation is total. The last case of each of these is met only by ill-typed terms. *)
Definition junk := VRow [].
Definition constant v := match v with VConst k => k | _ => Null Boolean end.
Definition field v i := match v with VRow vs => nth i vs junk | _ => junk end.
Definition members v := match v with VSet vs => vs | _ => [] end.
Definition content v := match v with VJust v => Some v | _ => None end.

Definition holds v := match constant v with Truth b => b | _ => false end.
Definition is_empty v := match members v with [] => true | _ => false end.

Fixpoint eval {Σ : signature} (ρ : list value) (M : term) : value :=
  match M with
  | Var i => nth i ρ junk
  | Const k => VConst k
  | Prim f Ms => VConst (apply f (map constant (map (eval ρ) Ms)))
  | Tuple Ms => VRow (map (eval ρ) Ms)
  | Field M i => field (eval ρ M) i
  | Empty _ => VSet []
  | Single M => VSet [eval ρ M]
  | Union M N => VSet (members (eval ρ M) ++ members (eval ρ N))
  | For _ _ M N => VSet (flat_map (fun v => members (eval (v :: ρ) M)) (members (eval ρ N)))
  | IsEmpty _ M => VConst (Truth (is_empty (eval ρ M)))
  | If _ L M N => if holds (eval ρ L) then eval ρ M else eval ρ N
  | Nothing T => VNothing T
  | Just M => VJust (eval ρ M)
  | Case _ _ L M N => match content (eval ρ L) with None => eval ρ M | Some v => eval (v :: ρ) N end
  | IsNull _ M => VConst (Truth (is_null (constant (eval ρ M))))
  end.
