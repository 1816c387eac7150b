(** Flat types and flat terms. *)

From Tertium Require Export Typing.

Fixpoint has_no_set (T : ty) : bool :=
  match T with
  | Base _ => true
  | Row Ts => forallb has_no_set Ts
  | SetOf _ => false
  | Option T => has_no_set T
  end.

(** No set inside anything: not in a set, a record or an option. *)
Definition flat (T : ty) : Prop :=
  match T with SetOf T => has_no_set T = true | _ => has_no_set T = true end.

(** The immediate subterms, each with its context. *)
Definition parts (Γ : list ty) (M : term) : list (list ty * term) :=
  match M with
  | Var _ | Const _ | Empty _ | Nothing _ => []
  | Prim _ Ms | Tuple Ms => map (pair Γ) Ms
  | Field M _ | Single M | IsEmpty _ M | Just M | IsNull _ M => [(Γ, M)]
  | Union M N => [(Γ, M); (Γ, N)]
  | For U _ M N => [(U :: Γ, M); (Γ, N)]
  | If _ L M N => [(Γ, L); (Γ, M); (Γ, N)]
  | Case U _ L M N => [(Γ, L); (Γ, M); (U :: Γ, N)]
  end.

(** M has a flat type, and so has every subterm of M. *)
Inductive flat_term {Σ : signature} (c : calculus) (Γ : list ty) (M : term) : Prop :=
| flat_throughout T :
    typed c Γ M T -> flat T ->
    (forall Δ N, In (Δ, N) (parts Γ M) -> flat_term c Δ N) ->
    flat_term c Γ M.
