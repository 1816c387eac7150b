(** The typing rules of the paper's Appendix A. The calculus decides which terms exist. Option
    types may be named in all three, but only NRC_opt can make or inspect a value of one. *)

From Tertium Require Export Syntax.

Inductive typed {Σ : signature} (c : calculus) (Γ : list ty) : term -> ty -> Prop :=
| typed_var i T :
    nth_error Γ i = Some T -> typed c Γ (Var i) T
| typed_const k b :
    base_of k = b -> (is_null k = true -> c = NRC_null) -> typed c Γ (Const k) (Base b)
| typed_prim f Ms b :
    Forall2 (typed c Γ) Ms (map Base (params f)) -> result f = b -> typed c Γ (Prim f Ms) (Base b)
| typed_tuple Ms Ts :
    Forall2 (typed c Γ) Ms Ts -> typed c Γ (Tuple Ms) (Row Ts)
| typed_field M Ts i T :
    typed c Γ M (Row Ts) -> nth_error Ts i = Some T -> typed c Γ (Field M i) T
| typed_empty T :
    typed c Γ (Empty T) (SetOf T)
| typed_single M T :
    typed c Γ M T -> typed c Γ (Single M) (SetOf T)
| typed_union M N T :
    typed c Γ M (SetOf T) -> typed c Γ N (SetOf T) -> typed c Γ (Union M N) (SetOf T)
| typed_for U T M N :
    typed c (U :: Γ) M (SetOf T) -> typed c Γ N (SetOf U) -> typed c Γ (For U T M N) (SetOf T)
| typed_is_empty U M :
    typed c Γ M (SetOf U) -> typed c Γ (IsEmpty U M) Bool
| typed_if T L M N :
    typed c Γ L Bool -> typed c Γ M T -> typed c Γ N T -> typed c Γ (If T L M N) T
| typed_nothing T :
    c = NRC_opt -> typed c Γ (Nothing T) (Option T)
| typed_just M T :
    c = NRC_opt -> typed c Γ M T -> typed c Γ (Just M) (Option T)
| typed_case U T L M N :
    c = NRC_opt -> typed c Γ L (Option U) -> typed c Γ M T -> typed c (U :: Γ) N T ->
    typed c Γ (Case U T L M N) T
| typed_is_null b M :
    c = NRC_null -> typed c Γ M (Base b) -> typed c Γ (IsNull b M) Bool.
