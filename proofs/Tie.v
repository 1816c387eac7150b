(** What tests/coq asks of Coq about each random term. The signature here also shows that the
    theorems' hypothesis can be met. *)

From Coq Require Export ZArith.
From Tertium Require Export Reducts.

(** On the ints, which are sort 0: primitive 0 is +, 1 is -, 2 is <, and the rest are =. *)
Definition arithmetic (f : nat) (ks : list const) : const :=
  let argument i := match nth i ks (Truth false) with Literal _ n => n | _ => 0%Z end in
  let (m, n) := (argument 0, argument 1) in
  match f with
  | 0 => Literal 0 (m + n)
  | 1 => Literal 0 (m - n)
  | 2 => Truth (m <? n)%Z
  | _ => Truth (m =? n)%Z
  end.

#[export, refine] Instance ints : signature := {
  other_params _ := [Sort 0; Sort 0];
  other_result f := match f with 0 | 1 => Sort 0 | _ => Boolean end;
  other_meaning := arithmetic;
}.
Proof. all: now intros [|[|[]]]. Defined.

Inductive answer := IllTyped | Answer (v : value) (steps : list (rule * term)).

(** The tables are given as closed terms, so that they are checked too. *)
Definition ask (c : calculus) (tables : list term) (M : term) : answer :=
  if forallb (well_typed c []) tables && well_typed c (map (type_of []) tables) M
  then Answer (eval (map (eval []) tables) M) (all_reducts c M)
  else IllTyped.
