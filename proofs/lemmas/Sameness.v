(** ≈ is an equivalence, and every operation on values respects it. *)

From Tertium Require Export Induction.

Lemma same_refl v : v ≈ v.
Proof.
  induction v using value_induction; constructor; eauto.
  induction vs; auto with datatypes.
Qed.
#[export] Hint Resolve same_refl : core.

Lemma all_same_refl vs : Forall2 same vs vs.
Proof. induction vs; auto. Qed.
#[export] Hint Resolve all_same_refl : core.

Lemma same_sym v : forall w, v ≈ w -> w ≈ v.
Proof.
  induction v as [|vs IH|vs IH| |] using value_induction; intros w H;
    inversion H as [|? ? Hs|? ? Hl Hr| |]; subst; clear H; constructor; auto.
  - induction Hs; auto with datatypes.
  - intros w (? & ? & ?)%Hr. eauto.
  - intros v Hv. destruct (Hl v Hv) as (? & ? & ?). eauto.
Qed.

Lemma same_trans u : forall v w, u ≈ v -> v ≈ w -> u ≈ w.
Proof.
  induction u as [|us IH|us IH| |] using value_induction; intros v w H H';
    inversion H as [|? vs Hs|? vs Hl Hr| |]; subst;
    inversion H' as [|? ws Hs'|? ws Hl' Hr'| |]; subst; clear H H'; constructor; eauto.
  - revert ws Hs'. induction Hs; intros; invert_lists; constructor; eauto with datatypes.
  - intros u Hu. destruct (Hl u Hu) as (? & (? & ? & ?)%Hl' & ?). eauto.
  - intros w (? & (? & ? & ?)%Hr & ?)%Hr'. eauto.
Qed.

Lemma same_by_members vs ws : (forall v, In v vs <-> In v ws) -> VSet vs ≈ VSet ws.
Proof. intros H. constructor; intros v ?%H; eauto. Qed.

Lemma same_constant v w : v ≈ w -> constant v = constant w.
Proof. now destruct 1. Qed.

Lemma same_constants vs ws : Forall2 same vs ws -> map constant vs = map constant ws.
Proof. induction 1; simpl; f_equal; auto using same_constant. Qed.

Lemma same_nth vs ws : Forall2 same vs ws -> forall i, nth i vs junk ≈ nth i ws junk.
Proof. induction 1; intros []; simpl; auto. Qed.

Lemma same_members v w : v ≈ w -> VSet (members v) ≈ VSet (members w).
Proof. destruct 1; simpl; auto. Qed.

(** One lemma for each form of term, in the shape that [eval] gives it. *)

Lemma same_apply {Σ : signature} f vs ws :
  Forall2 same vs ws -> VConst (apply f (map constant vs)) ≈ VConst (apply f (map constant ws)).
Proof. now intros ->%same_constants. Qed.

Lemma same_field v w i : v ≈ w -> field v i ≈ field w i.
Proof. destruct 1; simpl; auto using same_nth. Qed.

Lemma same_single v w : v ≈ w -> VSet [v] ≈ VSet [w].
Proof. constructor; intros ? [<-|[]]; eauto with datatypes. Qed.

Lemma same_union v v' w w' :
  v ≈ v' -> w ≈ w' -> VSet (members v ++ members w) ≈ VSet (members v' ++ members w').
Proof.
  intros Hv%same_members Hw%same_members. invert Hv. invert Hw.
  constructor; setoid_rewrite in_app_iff; firstorder.
Qed.

Lemma same_big_union (f g : value -> value) v w :
  v ≈ w -> (forall x y, In x (members v) -> x ≈ y -> f x ≈ g y) ->
  VSet (flat_map (fun x => members (f x)) (members v)) ≈
  VSet (flat_map (fun y => members (g y)) (members w)).
Proof.
  intros H%same_members Hfg. inversion H as [| |? ? Hl Hr| |]; subst.
  constructor; setoid_rewrite in_flat_map.
  - intros z (x & Hx & Hz). destruct (Hl x Hx) as (y & Hy & E).
    apply Hfg, same_members in E; auto. inversion E as [| |? ? El _| |].
    destruct (El z Hz) as (? & ? & ?). eauto.
  - intros z (y & Hy & Hz). destruct (Hr y Hy) as (x & Hx & E).
    apply Hfg, same_members in E; auto. inversion E as [| |? ? _ Er| |].
    destruct (Er z Hz) as (? & ? & ?). eauto.
Qed.

Lemma same_is_empty v w : v ≈ w -> VConst (Truth (is_empty v)) ≈ VConst (Truth (is_empty w)).
Proof.
  intros H%same_members. unfold is_empty. inversion H as [| |? ? Hl Hr| |].
  destruct (members v) as [|x], (members w) as [|y]; auto.
  - destruct (Hr y) as (? & [] & _). now left.
  - destruct (Hl x) as (? & [] & _). now left.
Qed.

Lemma same_if u u' v v' w w' :
  u ≈ u' -> v ≈ v' -> w ≈ w' -> (if holds u then v else w) ≈ (if holds u' then v' else w').
Proof. unfold holds. intros ->%same_constant ? ?. now destruct (constant u') as [[]| |]. Qed.

Lemma same_case (f g : value -> value) u u' v v' :
  u ≈ u' -> v ≈ v' -> (forall x y, content u = Some x -> x ≈ y -> f x ≈ g y) ->
  match content u with None => v | Some x => f x end ≈
  match content u' with None => v' | Some y => g y end.
Proof. destruct 1; simpl; auto. Qed.

Lemma same_is_null v w :
  v ≈ w -> VConst (Truth (is_null (constant v))) ≈ VConst (Truth (is_null (constant w))).
Proof. now intros ->%same_constant. Qed.

#[export] Hint Resolve
  same_nth same_apply same_field same_single same_union same_is_empty same_if same_is_null : same.

Lemma same_eval {Σ : signature} M : forall ρ ρ', Forall2 same ρ ρ' -> eval ρ M ≈ eval ρ' M.
Proof.
  induction M using term_induction; simpl; intros ρ ρ' Hρ; auto with same.
  - apply same_apply. induction Ms; simpl; auto with datatypes.
  - constructor. induction Ms; simpl; auto with datatypes.
  - apply same_big_union; auto.
  - apply same_case; auto.
Qed.
