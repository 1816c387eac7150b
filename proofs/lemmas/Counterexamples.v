(** The terms on which the paper's rules, read literally, go wrong. *)

From Coq Require Import ZArith.
From Tertium Require Export Flat Reducts.

Definition int := Base (Sort 0).
Definition one := Const (Literal 0 1%Z).
Definition two := Const (Literal 0 2%Z).
Definition unknown := Const (Null Boolean).

(** ⋃{⋃{s | s ← case r.a of (none ⇒ ∅ | some(x) ⇒ {{x}})} | r ← u}, for u : {⟨a: int?⟩} *)
Definition stuck_row := Row [Option int].
Definition stuck_case :=
  Case int (SetOf (SetOf int)) (Field (Var 0) 0) (Empty (SetOf int)) (Single (Single (Var 0))).
Definition stuck := For stuck_row int (For (SetOf int) int (Var 0) stuck_case) (Var 0).

Section Counterexamples.
Context {Σ : signature}.

Ltac by_checking :=
  match goal with |- typed ?c ?Γ ?M _ => exact (well_typed_sound c M Γ eq_refl) end.

Lemma stuck_is_stuck :
  typed NRC_opt [SetOf stuck_row] stuck (SetOf int) /\ normal NRC_opt stuck /\
  ~ flat_term NRC_opt [SetOf stuck_row] stuck.
Proof.
  split; [by_checking | split; [now apply no_reducts_normal|]].
  intros [_ _ _ outer]. edestruct outer as [_ _ _ inner]; [now left|].
  edestruct inner as [T HT nested _]; [right; now left|]. invert HT. discriminate.
Qed.

Lemma two_valued_split :
  let M := If (SetOf int) unknown (Single one) (Single two) in
  let N := Union (Where int (Single one) unknown) (Where int (Single two) (Prim Not [unknown])) in
  typed NRC_null [] M (SetOf int) /\ contracts NRC if_split M N /\
  eval [] M = eval [] (Single two) /\ eval [] N = VSet [] /\ ~ eval [] M ≈ eval [] N.
Proof.
  split; [by_checking | split; [now constructor | repeat split]].
  inversion 1 as [| |? ? lost _| |]. edestruct lost as (? & [] & _). now left.
Qed.

Lemma strict_or :
  let M := Prim Or [Const (Truth true); unknown] in
  typed NRC_null [] M Bool /\ step NRC_null prim_const M (Const (Truth true)) /\
  ~ eval [] M ≈ eval [] unknown.
Proof.
  split; [by_checking | split; [|inversion 1]].
  apply at_root, (PrimConst _ Or [Truth true; Null Boolean]).
Qed.

Lemma untyped_loop c :
  let M := IsEmpty (Row []) (For int (Row []) (Single (Tuple [])) (Empty int)) in
  step c empty_flatten (IsEmpty int (Empty int)) M /\
  step c for_empty_source M (IsEmpty (Row []) (Empty (Row []))).
Proof. split; [|apply in_is_empty]; now do 2 constructor. Qed.

End Counterexamples.
