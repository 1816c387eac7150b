(** Facts about lists that the standard library lacks, and two small tactics. *)

From Coq Require Export Arith Lia.
From Tertium Require Export Syntax.

Ltac invert H := inversion H; subst; clear H.

(** Takes apart each [Forall2] whose length is known. *)
Ltac invert_lists :=
  repeat match goal with
  | H : Forall2 _ (_ :: _) _ |- _ => invert H
  | H : Forall2 _ _ (_ :: _) |- _ => invert H
  | H : Forall2 _ [] _ |- _ => invert H
  | H : Forall2 _ _ [] |- _ => invert H
  end.

Section Forall2.
  Context {A B : Type} {R : A -> B -> Prop}.

  Lemma Forall2_length {xs ys} : Forall2 R xs ys -> length xs = length ys.
  Proof. induction 1; simpl; auto. Qed.

  Lemma Forall2_map {C D} (Q : C -> D -> Prop) f g {xs ys} :
    Forall2 R xs ys -> (forall x y, R x y -> Q (f x) (g y)) -> Forall2 Q (map f xs) (map g ys).
  Proof. induction 1; simpl; auto. Qed.

  Lemma Forall2_map_left {C} (Q : C -> B -> Prop) f {xs ys} :
    Forall2 R xs ys -> (forall x y, R x y -> Q (f x) y) -> Forall2 Q (map f xs) ys.
  Proof. induction 1; simpl; auto. Qed.

  Lemma Forall2_map_eq {C} (f g : A -> C) {xs ys} :
    Forall2 R xs ys -> (forall x y, R x y -> f x = g x) -> map f xs = map g xs.
  Proof. induction 1; simpl; intros; f_equal; eauto. Qed.

  Lemma Forall2_nth {xs ys i y} :
    Forall2 R xs ys -> nth_error ys i = Some y -> exists x, nth_error xs i = Some x /\ R x y.
  Proof.
    intros H; revert i; induction H; intros [|i] E; simpl in *; try discriminate; eauto.
    invert E; eauto.
  Qed.

  Lemma Forall2_nth_default {xs ys i y} d :
    Forall2 R xs ys -> nth_error ys i = Some y -> R (nth i xs d) y.
  Proof.
    intros H E. destruct (Forall2_nth H E) as (x & Ex & ?). now rewrite (nth_error_nth _ _ _ Ex).
  Qed.

  Lemma Forall2_In {xs ys x} : Forall2 R xs ys -> In x xs -> exists y, In y ys /\ R x y.
  Proof. induction 1; simpl; intros []; subst; firstorder. Qed.

  Lemma Forall2_middle {ls x ns ys} :
    Forall2 R (ls ++ x :: ns) ys ->
    exists y, R x y /\ forall x', R x' y -> Forall2 R (ls ++ x' :: ns) ys.
  Proof.
    intros (? & ? & ? & ? & ->)%Forall2_app_inv_l. invert_lists. eauto 6 using Forall2_app.
  Qed.
End Forall2.

Lemma Forall2_mapi {A B C} (Q : B -> C -> Prop) (f : nat -> A -> B) xs : forall zs start,
  length zs = length xs ->
  (forall i x z, nth_error xs i = Some x -> nth_error zs i = Some z -> Q (f (start + i) x) z) ->
  Forall2 Q (mapi f start xs) zs.
Proof.
  induction xs; intros [|z zs] start E H; try discriminate; constructor.
  - rewrite (plus_n_O start). now apply H.
  - apply IHxs; auto. intros i ? ? ? ?. rewrite Nat.add_succ_comm. now apply H.
Qed.

Lemma map_Forall2 {A B} (f : A -> B) xs ys : Forall2 (fun x y => f x = y) xs ys -> map f xs = ys.
Proof. induction 1; simpl; congruence. Qed.

Lemma flat_map_map {A B C} (f : B -> list C) (g : A -> B) (h : A -> list B) (k : B -> C) xs :
  (forall x, In x xs -> f (g x) = map k (h x)) -> flat_map f (map g xs) = map k (flat_map h xs).
Proof. induction xs; simpl; intros H; auto. rewrite map_app, H, IHxs; auto. Qed.

Lemma flat_map_nil {A B} (xs : list A) : flat_map (fun _ => @nil B) xs = [].
Proof. now induction xs. Qed.
