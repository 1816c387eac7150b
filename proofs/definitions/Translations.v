(** The paper's two translations, each on types, terms and values. *)

From Coq Require Import BinNums.
From Tertium Require Export Semantics.

Definition default_const (b : base) : const :=
  match b with Boolean => Truth false | Sort s => Literal s Z0 end.

(** * From NRC_opt to NRC *)

Fixpoint nrc_type (T : ty) : ty :=
  match T with
  | Base b => Base b
  | Row Ts => Row (map nrc_type Ts)
  | SetOf T => SetOf (nrc_type T)
  | Option T => Row [Bool; nrc_type T]      (* ⟨isnull, val⟩ *)
  end.

(** The default of the type [nrc_type T], as a term and as a value. *)
Fixpoint default_term (T : ty) : term :=
  match T with
  | Base b => Const (default_const b)
  | Row Ts => Tuple (map default_term Ts)
  | SetOf T => Empty (nrc_type T)
  | Option T => Tuple [Const (Truth false); default_term T]
  end.

Fixpoint default_value (T : ty) : value :=
  match T with
  | Base b => VConst (default_const b)
  | Row Ts => VRow (map default_value Ts)
  | SetOf _ => VSet []
  | Option T => VRow [VConst (Truth false); default_value T]
  end.

Fixpoint nrc_term (M : term) : term :=
  match M with
  | Nothing T => Tuple [Const (Truth true); default_term T]
  | Just M => Tuple [Const (Truth false); nrc_term M]
  | Case _ T L M N =>
      If (nrc_type T) (Field (nrc_term L) 0)
        (nrc_term M) (instantiate (nrc_term N) (Field (nrc_term L) 1))
  (* The rest go part by part. *)
  | Var _ | Const _ | IsNull _ _ => M
  | Prim f Ms => Prim f (map nrc_term Ms)
  | Tuple Ms => Tuple (map nrc_term Ms)
  | Field M i => Field (nrc_term M) i
  | Empty T => Empty (nrc_type T)
  | Single M => Single (nrc_term M)
  | Union M N => Union (nrc_term M) (nrc_term N)
  | For U T M N => For (nrc_type U) (nrc_type T) (nrc_term M) (nrc_term N)
  | IsEmpty U M => IsEmpty (nrc_type U) (nrc_term M)
  | If T L M N => If (nrc_type T) (nrc_term L) (nrc_term M) (nrc_term N)
  end.

Fixpoint nrc_value (v : value) : value :=
  match v with
  | VConst _ => v
  | VRow vs => VRow (map nrc_value vs)
  | VSet vs => VSet (map nrc_value vs)
  | VNothing T => VRow [VConst (Truth true); default_value T]
  | VJust v => VRow [VConst (Truth false); nrc_value v]
  end.

(** * From NRC_null to NRC_opt *)

Fixpoint opt_type (T : ty) : ty :=
  match T with
  | Base b => Option (Base b)
  | Row Ts => Row (map opt_type Ts)
  | SetOf T => SetOf (opt_type T)
  | Option T => Option (opt_type T)
  end.

(** M = none, isTrue(M) and isFalse(M) *)
Definition is_none b M := Case (Base b) Bool M (Const (Truth true)) (Const (Truth false)).
Definition is_true M := Case Bool Bool M (Const (Truth false)) (Var 0).
Definition is_false M := Case Bool Bool M (Const (Truth false)) (Prim Not [Var 0]).

Fixpoint any_none (bs : list base) (Ms : list term) : term :=
  match bs, Ms with
  | b :: bs, M :: Ms => Prim Or [is_none b M; any_none bs Ms]
  | _, _ => Const (Truth false)
  end.

Fixpoint contents (bs : list base) (Ms : list term) : list term :=
  match bs, Ms with
  | b :: bs, M :: Ms => Case (Base b) (Base b) M (Const (default_const b)) (Var 0) :: contents bs Ms
  | _, _ => []
  end.

(** The paper's f*: none if an argument is, and otherwise some(f(...)) of their contents. *)
Definition lifted {Σ : signature} (f : prim) (Ms : list term) : term :=
  If (Option (Base (result f))) (any_none (params f) Ms)
    (Nothing (Base (result f))) (Just (Prim f (contents (params f) Ms))).

(** One argument can decide [and] or [or], even if the other is none. *)
Definition opt_prim {Σ : signature} (f : prim) (Ms : list term) : term :=
  match f with
  | And => If (Option Bool) (Prim Or (map is_false Ms)) (Just (Const (Truth false))) (lifted f Ms)
  | Or => If (Option Bool) (Prim Or (map is_true Ms)) (Just (Const (Truth true))) (lifted f Ms)
  | _ => lifted f Ms
  end.

Fixpoint opt_term {Σ : signature} (M : term) : term :=
  match M with
  | Const k => if is_null k then Nothing (Base (base_of k)) else Just (Const k)
  | Prim f Ms => opt_prim f (map opt_term Ms)
  | IsNull b M => Just (is_none b (opt_term M))
  | IsEmpty U M => Just (IsEmpty (opt_type U) (opt_term M))
  | If T L M N => If (opt_type T) (is_true (opt_term L)) (opt_term M) (opt_term N)
  (* The rest go part by part. *)
  | Var _ | Nothing _ | Just _ | Case _ _ _ _ _ => M
  | Tuple Ms => Tuple (map opt_term Ms)
  | Field M i => Field (opt_term M) i
  | Empty T => Empty (opt_type T)
  | Single M => Single (opt_term M)
  | Union M N => Union (opt_term M) (opt_term N)
  | For U T M N => For (opt_type U) (opt_type T) (opt_term M) (opt_term N)
  end.

Fixpoint opt_value (v : value) : value :=
  match v with
  | VConst k => if is_null k then VNothing (Base (base_of k)) else VJust v
  | VRow vs => VRow (map opt_value vs)
  | VSet vs => VSet (map opt_value vs)
  | VNothing _ | VJust _ => v
  end.
