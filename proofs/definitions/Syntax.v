(** Types, terms and substitution, for the three calculi at once. *)

From Coq Require Export Bool List.
From Coq Require Import BinNums.
Export ListNotations.

Inductive calculus := NRC | NRC_opt | NRC_null.

(** Beside [bool] there are as many base types as one likes: int, string, date... *)
Inductive base := Boolean | Sort (number : nat).

(** A record's labels are its positions. *)
Inductive ty :=
| Base (b : base)
| Row (Ts : list ty)
| SetOf (T : ty)
| Option (T : ty).

Notation Bool := (Base Boolean) (only parsing).

(** The constants of a sort are numbered by the integers. *)
Inductive const :=
| Truth (b : bool)
| Literal (sort : nat) (code : Z)
| Null (b : base).

Definition base_of (k : const) : base :=
  match k with Truth _ => Boolean | Literal s _ => Sort s | Null b => b end.

Definition is_null (k : const) : bool :=
  match k with Null _ => true | _ => false end.

Inductive prim := And | Or | Not | Other (number : nat).

(** The paper's Σ: the other primitives are any total functions on constants that are not null. *)
Class signature := {
  other_params : nat -> list base;
  other_result : nat -> base;
  other_meaning : nat -> list const -> const;
  other_typed : forall f ks, base_of (other_meaning f ks) = other_result f;
  other_not_null : forall f ks, is_null (other_meaning f ks) = false;
}.

Definition params {Σ : signature} (f : prim) : list base :=
  match f with And | Or => [Boolean; Boolean] | Not => [Boolean] | Other f => other_params f end.

Definition result {Σ : signature} (f : prim) : base :=
  match f with Other f => other_result f | _ => Boolean end.

Definition strict (f : prim) : bool :=
  match f with And | Or => false | _ => true end.

(** Variables are de Bruijn indices, and a table is a free variable. A term carries the types
    that rules and translations go by, and typing checks them. *)
Inductive term :=
| Var (i : nat)
| Const (k : const)
| Prim (f : prim) (Ms : list term)
| Tuple (Ms : list term)                (* ⟨M, ...⟩ *)
| Field (M : term) (i : nat)            (* M.i *)
| Empty (T : ty)                        (* ∅ : {T} *)
| Single (M : term)                     (* {M} *)
| Union (M N : term)                    (* M ∪ N *)
| For (S T : ty) (M N : term)           (* ⋃{M | x ← N} : {T}, with x : S *)
| IsEmpty (S : ty) (M : term)           (* empty(M), with M : {S} *)
| If (T : ty) (L M N : term)            (* if L then M else N : T *)
| Nothing (T : ty)                      (* none : T? *)
| Just (M : term)                       (* some(M) *)
| Case (S T : ty) (L M N : term)        (* case L of (none ⇒ M | some(x) ⇒ N) : T, with x : S *)
| IsNull (b : base) (M : term).         (* isNull(M), with M : b *)

(** M where L : {T} *)
Notation Where T M L := (If (SetOf T) L M (Empty T)) (only parsing).

Definition under (r : nat -> nat) (i : nat) : nat :=
  match i with 0 => 0 | S i => S (r i) end.

Fixpoint rename (r : nat -> nat) (M : term) : term :=
  match M with
  | Var i => Var (r i)
  | Const _ | Empty _ | Nothing _ => M
  | Prim f Ms => Prim f (map (rename r) Ms)
  | Tuple Ms => Tuple (map (rename r) Ms)
  | Field M i => Field (rename r M) i
  | Single M => Single (rename r M)
  | Union M N => Union (rename r M) (rename r N)
  | For U T M N => For U T (rename (under r) M) (rename r N)
  | IsEmpty U M => IsEmpty U (rename r M)
  | If T L M N => If T (rename r L) (rename r M) (rename r N)
  | Just M => Just (rename r M)
  | Case U T L M N => Case U T (rename r L) (rename r M) (rename (under r) N)
  | IsNull b M => IsNull b (rename r M)
  end.

(** M, moved under a binder that it does not mention. *)
Notation shift := (rename S).

Definition below (s : nat -> term) (i : nat) : term :=
  match i with 0 => Var 0 | S i => shift (s i) end.

Fixpoint substitute (s : nat -> term) (M : term) : term :=
  match M with
  | Var i => s i
  | Const _ | Empty _ | Nothing _ => M
  | Prim f Ms => Prim f (map (substitute s) Ms)
  | Tuple Ms => Tuple (map (substitute s) Ms)
  | Field M i => Field (substitute s M) i
  | Single M => Single (substitute s M)
  | Union M N => Union (substitute s M) (substitute s N)
  | For U T M N => For U T (substitute (below s) M) (substitute s N)
  | IsEmpty U M => IsEmpty U (substitute s M)
  | If T L M N => If T (substitute s L) (substitute s M) (substitute s N)
  | Just M => Just (substitute s M)
  | Case U T L M N => Case U T (substitute s L) (substitute s M) (substitute (below s) N)
  | IsNull b M => IsNull b (substitute s M)
  end.

(** M[N/x], where x is the innermost variable. *)
Definition instantiate (M N : term) : term :=
  substitute (fun i => match i with 0 => N | S i => Var i end) M.

(** [f i x], for each x of a list and its position i, counted from [start]. *)
Definition mapi {A B} (f : nat -> A -> B) : nat -> list A -> list B :=
  fix go start xs := match xs with [] => [] | x :: xs => f start x :: go (S start) xs end.
