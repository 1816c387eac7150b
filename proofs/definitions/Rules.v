(** The rewrite rules of the paper's Appendix B, as [:set rules paper] runs them. *)

From Coq Require Export Relations.
From Tertium Require Export Semantics.

Inductive rule :=
| project | prim_const
| for_empty_body | for_empty_source | for_singleton | for_union_body | for_union_source
| for_for | for_where
| where_true | where_false | where_empty | where_union | where_for | where_where
| empty_flatten | if_record | if_split
| case_none | case_some
| if_split_null | where_null | isnull_null | isnull_const | prim_null.

(** {T} is "relation-typed" if T is a record of base types, each of which may be optional. *)
Definition is_column (T : ty) : bool :=
  match T with Base _ | Option (Base _) => true | _ => false end.
Definition is_relation_row (T : ty) : bool :=
  match T with Row Ts => forallb is_column Ts | _ => false end.

Definition is_empty_literal (M : term) : bool :=
  match M with Empty _ => true | _ => false end.

(** A rule, applied to a whole term. The primed types are unconstrained here, and fixed by typing.
    [shift] and [rename] stand for the paper's conditions on free variables. *)
Inductive contracts {Σ : signature} (c : calculus) : rule -> term -> term -> Prop :=
| Project Ms i M :
    nth_error Ms i = Some M -> contracts c project (Field (Tuple Ms) i) M
| PrimConst f ks :
    contracts c prim_const (Prim f (map Const ks)) (Const (apply f ks))
| ForEmptyBody U T T' N :
    contracts c for_empty_body (For U T (Empty T') N) (Empty T)
| ForEmptySource U U' T M :
    contracts c for_empty_source (For U T M (Empty U')) (Empty T)
| ForSingleton U T M N :
    contracts c for_singleton (For U T M (Single N)) (instantiate M N)
| ForUnionBody U T M N R :
    contracts c for_union_body (For U T (Union M N) R) (Union (For U T M R) (For U T N R))
| ForUnionSource U T M N R :
    contracts c for_union_source (For U T M (Union N R)) (Union (For U T M N) (For U T M R))
| ForFor U U' V T M R N :
    contracts c for_for (For U T M (For V U' R N)) (For V T (For U T (rename (under S) M) R) N)
| ForWhere U U' T M N L :
    contracts c for_where (For U T M (Where U' N L)) (Where T (For U T M N) L)
| WhereTrue T M :
    contracts c where_true (Where T M (Const (Truth true))) M
| WhereFalse T M :
    contracts c where_false (Where T M (Const (Truth false))) (Empty T)
| WhereEmpty T T' L :
    contracts c where_empty (Where T (Empty T') L) (Empty T)
| WhereUnion T M N L :
    contracts c where_union (Where T (Union M N) L) (Union (Where T M L) (Where T N L))
| WhereFor U T T' M N L :
    contracts c where_for (Where T (For U T' M N) L) (For U T (Where T M (shift L)) N)
| WhereWhere T T' M L1 L2 :
    contracts c where_where (Where T (Where T' M L1) L2) (Where T M (Prim And [L2; L1]))
| EmptyFlatten U M :
    is_relation_row U = false ->
    contracts c empty_flatten (IsEmpty U M) (IsEmpty (Row []) (For U (Row []) (Single (Tuple [])) M))
| IfRecord Ts L M N :
    contracts c if_record (If (Row Ts) L M N)
      (Tuple (mapi (fun i T => If T L (Field M i) (Field N i)) 0 Ts))

(* NRC and NRC_opt *)
| IfSplit T L M N :
    c <> NRC_null -> is_empty_literal N = false ->
    contracts c if_split (If (SetOf T) L M N) (Union (Where T M L) (Where T N (Prim Not [L])))

(* NRC_opt, which alone has these terms *)
| CaseNone U U' T M N :
    contracts c case_none (Case U T (Nothing U') M N) M
| CaseSome U T L M N :
    contracts c case_some (Case U T (Just L) M N) (instantiate N L)

(* NRC_null, which alone has the terms of the last four *)
| IfSplitNull T L M N :
    c = NRC_null -> is_empty_literal N = false ->
    contracts c if_split_null (If (SetOf T) L M N)
      (Union (Where T M L) (Where T N (Prim Or [IsNull Boolean L; Prim Not [L]])))
| WhereNull T M b' :
    contracts c where_null (Where T M (Const (Null b'))) (Empty T)
| IsNullNull b k :
    is_null k = true -> contracts c isnull_null (IsNull b (Const k)) (Const (Truth true))
| IsNullConst b k :
    is_null k = false -> contracts c isnull_const (IsNull b (Const k)) (Const (Truth false))
| PrimNull f Ms b :
    strict f = true -> In (Const (Null b)) Ms ->
    contracts c prim_null (Prim f Ms) (Const (Null (result f))).

(** A rule, applied at any position, also under a binder. *)
Inductive step {Σ : signature} (c : calculus) (r : rule) : term -> term -> Prop :=
| at_root M M' : contracts c r M M' -> step c r M M'
| in_prim f Ls Ns M M' : step c r M M' -> step c r (Prim f (Ls ++ M :: Ns)) (Prim f (Ls ++ M' :: Ns))
| in_tuple Ls Ns M M' : step c r M M' -> step c r (Tuple (Ls ++ M :: Ns)) (Tuple (Ls ++ M' :: Ns))
| in_field i M M' : step c r M M' -> step c r (Field M i) (Field M' i)
| in_single M M' : step c r M M' -> step c r (Single M) (Single M')
| in_left N M M' : step c r M M' -> step c r (Union M N) (Union M' N)
| in_right N M M' : step c r M M' -> step c r (Union N M) (Union N M')
| in_body U T N M M' : step c r M M' -> step c r (For U T M N) (For U T M' N)
| in_source U T N M M' : step c r M M' -> step c r (For U T N M) (For U T N M')
| in_is_empty U M M' : step c r M M' -> step c r (IsEmpty U M) (IsEmpty U M')
| in_condition T L N M M' : step c r M M' -> step c r (If T M L N) (If T M' L N)
| in_then T L N M M' : step c r M M' -> step c r (If T L M N) (If T L M' N)
| in_else T L N M M' : step c r M M' -> step c r (If T L N M) (If T L N M')
| in_just M M' : step c r M M' -> step c r (Just M) (Just M')
| in_subject U T L N M M' : step c r M M' -> step c r (Case U T M L N) (Case U T M' L N)
| in_none U T L N M M' : step c r M M' -> step c r (Case U T L M N) (Case U T L M' N)
| in_some U T L N M M' : step c r M M' -> step c r (Case U T L N M) (Case U T L N M')
| in_is_null b M M' : step c r M M' -> step c r (IsNull b M) (IsNull b M').

Definition steps {Σ : signature} (c : calculus) : term -> term -> Prop :=
  clos_refl_trans_1n term (fun M N => exists r, step c r M N).

Definition normal {Σ : signature} (c : calculus) (M : term) : Prop :=
  forall r N, ~ step c r M N.

(** Every sequence of steps from M ends. *)
Inductive terminates {Σ : signature} (c : calculus) (M : term) : Prop :=
| every_step_terminates : (forall r N, step c r M N -> terminates c N) -> terminates c M.
