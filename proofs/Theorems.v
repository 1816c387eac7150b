(** The main theorems. What they speak of is defined in definitions/, which holds no proof; the
    terms of the counterexamples are at the top of lemmas/Counterexamples.v.

    In each, c is any of NRC, NRC_opt and NRC_null, Γ has the types of the tables and of any other
    free variables, and ρ has their values. [v ≈ w] is equality, with lists read as sets. *)

From Tertium Require Import Syntax Typing Semantics Rules Flat Translations.
From Tertium Require Import ReadBack ToOpt Counterexamples Regroup.

Section Theorems.
(** Any base types and strict primitives, beside [and], [or] and [not]. *)
Context {Σ : signature}.

(** * 1. Each rule keeps type and value, at any position *)

Theorem rules_keep_type : forall c r Γ M N T,
  step c r M N -> typed c Γ M T -> typed c Γ N T.
Proof. eauto using step_keeps_type. Qed.

Theorem rules_keep_value : forall c r Γ M N T ρ,
  step c r M N -> typed c Γ M T -> database c ρ Γ -> eval ρ M ≈ eval ρ N.
Proof. eauto using step_keeps_value. Qed.

Theorem values_have_their_type : forall c Γ M T ρ,
  typed c Γ M T -> database c ρ Γ -> inhabits c (eval ρ M) T.
Proof. eauto using eval_inhabits. Qed.

(** * 2. The rules are strongly normalising *)

Theorem strong_normalisation : forall c M, terminates c M.
Proof. exact all_terminate. Qed.

Theorem normal_forms_exist : forall c M, exists N, steps c M N /\ normal c N.
Proof. exact normal_form_exists. Qed.

(** * 3. Conservativity *)

(** In NRC and NRC_null, every normal form of a query from flat tables to a flat result is equal
    to it, and has no nested set in any subterm. *)
Theorem conservativity : forall c, c <> NRC_opt -> forall Γ M T N,
  Forall flat Γ -> flat T -> typed c Γ M T -> steps c M N -> normal c N ->
  typed c Γ N T /\ flat_term c Γ N /\ forall ρ, database c ρ Γ -> eval ρ M ≈ eval ρ N.
Proof. exact normal_forms_are_flat. Qed.

(** In NRC_opt that is false. For u : {⟨a: int?⟩}, this is normal:
    ⋃{⋃{s | s ← case r.a of (none ⇒ ∅ | some(x) ⇒ {{x}})} | r ← u} *)
Theorem opt_rules_do_not_flatten :
  let Γ := [SetOf (Row [Option int])] in
  Forall flat Γ /\ flat (SetOf int) /\
  typed NRC_opt Γ stuck (SetOf int) /\ normal NRC_opt stuck /\ ~ flat_term NRC_opt Γ stuck.
Proof. split; [now constructor | split; [reflexivity | exact stuck_is_stuck]]. Qed.

(** It holds of every normal form of the translation, with no added rule... *)
Theorem opt_conservativity_by_translation : forall Γ M T N,
  Forall flat Γ -> flat T -> typed NRC_opt Γ M T -> steps NRC (nrc_term M) N -> normal NRC N ->
  typed NRC (map nrc_type Γ) N (nrc_type T) /\ flat_term NRC (map nrc_type Γ) N /\
  forall ρ, database NRC_opt ρ Γ -> nrc_value (eval ρ M) ≈ eval (map nrc_value ρ) N.
Proof. exact translation_flattens. Qed.

(** ...and so the query equals a flat one of NRC_opt itself, over the same tables. *)
Theorem opt_conservativity : forall Γ M T,
  Forall flat Γ -> flat T -> typed NRC_opt Γ M T ->
  exists N, typed NRC_opt Γ N T /\ flat_term NRC_opt Γ N /\
            forall ρ, database NRC_opt ρ Γ -> eval ρ M ≈ eval ρ N.
Proof. exact flat_equivalent_exists. Qed.

(** * 4. Both translations keep meaning, and confuse no two values *)

Theorem opt_to_nrc : forall Γ M T, typed NRC_opt Γ M T ->
  typed NRC (map nrc_type Γ) (nrc_term M) (nrc_type T) /\
  forall ρ, database NRC_opt ρ Γ -> eval (map nrc_value ρ) (nrc_term M) = nrc_value (eval ρ M).
Proof. eauto using nrc_typed, nrc_eval. Qed.

Theorem null_to_opt : forall Γ M T, typed NRC_null Γ M T ->
  typed NRC_opt (map opt_type Γ) (opt_term M) (opt_type T) /\
  forall ρ, database NRC_null ρ Γ -> eval (map opt_value ρ) (opt_term M) = opt_value (eval ρ M).
Proof. eauto using opt_typed, opt_eval. Qed.

Theorem opt_to_nrc_loses_nothing : forall T v w,
  inhabits NRC_opt v T -> inhabits NRC_opt w T -> nrc_value v ≈ nrc_value w -> v ≈ w.
Proof. exact nrc_value_injective. Qed.

Theorem null_to_opt_loses_nothing : forall T v w,
  inhabits NRC_null v T -> inhabits NRC_null w T -> opt_value v ≈ opt_value w -> v ≈ w.
Proof. exact opt_value_injective. Qed.

(** * 5. Counterexamples *)

(** NRC's if-split takes [if null then {1} else {2}] from {2} to ∅. *)
Theorem two_valued_split_is_wrong :
  let M := If (SetOf int) unknown (Single one) (Single two) in
  let N := Union (Where int (Single one) unknown) (Where int (Single two) (Prim Not [unknown])) in
  typed NRC_null [] M (SetOf int) /\ contracts NRC if_split M N /\
  eval [] M = eval [] (Single two) /\ eval [] N = VSet [] /\ ~ eval [] M ≈ eval [] N.
Proof. exact two_valued_split. Qed.

(** f(...null...) ⇝ null would take [true or null], which is true, to null. *)
Theorem strict_or_is_wrong :
  let M := Prim Or [Const (Truth true); unknown] in
  typed NRC_null [] M Bool /\ step NRC_null prim_const M (Const (Truth true)) /\
  ~ eval [] M ≈ eval [] unknown.
Proof. exact strict_or. Qed.

(** empty(∅) ⇝ empty(⋃{{⟨⟩} | x ← ∅}) ⇝ empty(∅), which only the type on ∅ keeps from looping. *)
Theorem untyped_empty_would_loop : forall c,
  let M := IsEmpty (Row []) (For int (Row []) (Single (Tuple [])) (Empty int)) in
  step c empty_flatten (IsEmpty int (Empty int)) M /\
  step c for_empty_source M (IsEmpty (Row []) (Empty (Row []))).
Proof. exact untyped_loop. Qed.

(** * The tie to the product *)

(** Tie.v runs these two functions. *)
Theorem reducts_are_the_steps : forall c r M N, In (r, N) (all_reducts c M) <-> step c r M N.
Proof. exact all_reducts_spec. Qed.

Theorem checked_terms_are_typed : forall c M Γ, well_typed c Γ M = true -> typed c Γ M (type_of Γ M).
Proof. exact well_typed_sound. Qed.

(** After each step the product brackets all unions to the left, as [regroup] does. *)
Theorem regrouping_is_harmless : forall c,
  (forall Γ M T, typed c Γ M T -> typed c Γ (regroup M) T) /\
  (forall M ρ, eval ρ (regroup M) = eval ρ M) /\
  well_founded (fun N M => exists r M', step c r M M' /\ N = regroup M').
Proof. auto using regroup_typed, regroup_eval, regrouped_steps_end. Qed.

End Theorems.

Print Assumptions rules_keep_type.
Print Assumptions rules_keep_value.
Print Assumptions values_have_their_type.
Print Assumptions strong_normalisation.
Print Assumptions normal_forms_exist.
Print Assumptions conservativity.
Print Assumptions opt_rules_do_not_flatten.
Print Assumptions opt_conservativity_by_translation.
Print Assumptions opt_conservativity.
Print Assumptions opt_to_nrc.
Print Assumptions null_to_opt.
Print Assumptions opt_to_nrc_loses_nothing.
Print Assumptions null_to_opt_loses_nothing.
Print Assumptions two_valued_split_is_wrong.
Print Assumptions strict_or_is_wrong.
Print Assumptions untyped_empty_would_loop.
Print Assumptions reducts_are_the_steps.
Print Assumptions checked_terms_are_typed.
Print Assumptions regrouping_is_harmless.
