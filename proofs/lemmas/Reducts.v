(** The steps from a term, as a function that Coq can run. It gives exactly the relation [step],
    so every term reaches a normal form. *)

From Tertium Require Export Termination TypeCheck.

Definition rules : list rule :=
  [project; prim_const; for_empty_body; for_empty_source; for_singleton; for_union_body;
   for_union_source; for_for; for_where; where_true; where_false; where_empty; where_union;
   where_for; where_where; empty_flatten; if_record; if_split; case_none; case_some;
   if_split_null; where_null; isnull_null; isnull_const; prim_null].

Lemma rules_complete r : In r rules.
Proof. destruct r; simpl; tauto. Qed.

(** [f T M L], if the term is [Where T M L]. *)
Definition on_where (R : term) (f : ty -> term -> term -> list term) : list term :=
  match R with
  | If (SetOf T) L M (Empty T') => if ty_eq_dec T T' then f T M L else []
  | _ => []
  end.

Lemma on_where_where T M L f : on_where (Where T M L) f = f T M L.
Proof. simpl. now destruct (ty_eq_dec T T). Qed.

Lemma on_where_inv R f N : In N (on_where R f) -> exists T M L, R = Where T M L /\ In N (f T M L).
Proof.
  destruct R as [| | | | | | | | | |[] ? ? []| | | |]; try contradiction.
  simpl. destruct (ty_eq_dec _ _) as [<-|]; [eauto | contradiction].
Qed.

Fixpoint constants (Ms : list term) : option (list const) :=
  match Ms with
  | [] => Some []
  | Const k :: Ms => option_map (cons k) (constants Ms)
  | _ => None
  end.

Lemma constants_spec Ms : forall ks, constants Ms = Some ks <-> Ms = map Const ks.
Proof.
  intros ks. split.
  - revert ks. induction Ms as [|[] Ms IH]; simpl; intros ks E; try now invert E.
    destruct (constants Ms); invert E. simpl. f_equal. auto.
  - intros ->. induction ks as [|k ks IH]; simpl; now rewrite ?IH.
Qed.

Definition is_null_literal (M : term) : bool :=
  match M with Const k => is_null k | _ => false end.

Lemma null_literal_spec Ms : existsb is_null_literal Ms = true <-> exists b, In (Const (Null b)) Ms.
Proof.
  rewrite existsb_exists. split; [|intros []; eauto].
  intros ([|[]| | | | | | | | | | | | |] & ? & ?); try discriminate; eauto.
Qed.

(** Each list that [f] can make by changing one element. *)
Definition in_one (f : term -> list term) : list term -> list (list term) :=
  fix go Ms := match Ms with
               | [] => []
               | M :: Ms => map (fun M' => M' :: Ms) (f M) ++ map (cons M) (go Ms)
               end.

Lemma in_one_intro f Ls Ns M M' : In M' (f M) -> In (Ls ++ M' :: Ns) (in_one f (Ls ++ M :: Ns)).
Proof. induction Ls; simpl; rewrite in_app_iff, !in_map_iff; eauto. Qed.

Lemma in_one_inv f Ms : forall Ms', In Ms' (in_one f Ms) ->
  exists Ls Ns M M', Ms = Ls ++ M :: Ns /\ Ms' = Ls ++ M' :: Ns /\ In M' (f M).
Proof.
  induction Ms as [|M Ms IH]; simpl; [easy|].
  intros ? [(M' & <- & H)%in_map_iff | (? & <- & H)%in_map_iff]%in_app_iff.
  - now exists [], Ms, M, M'.
  - destruct (IH _ H) as (Ls & Ns & N & N' & -> & -> & ?). now exists (M :: Ls), Ns, N, N'.
Qed.

Section Reducts.
Context {Σ : signature}.

Definition contract (c : calculus) (r : rule) (R : term) : list term :=
  match r, R with
  | project, Field (Tuple Ms) i => match nth_error Ms i with Some M => [M] | None => [] end
  | prim_const, Prim f Ms => match constants Ms with Some ks => [Const (apply f ks)] | None => [] end
  | for_empty_body, For _ T (Empty _) _ => [Empty T]
  | for_empty_source, For _ T _ (Empty _) => [Empty T]
  | for_singleton, For _ _ M (Single N) => [instantiate M N]
  | for_union_body, For U T (Union M N) R => [Union (For U T M R) (For U T N R)]
  | for_union_source, For U T M (Union N R) => [Union (For U T M N) (For U T M R)]
  | for_for, For U T M (For V _ R N) => [For V T (For U T (rename (under S) M) R) N]
  | for_where, For U T M R => on_where R (fun _ N L => [Where T (For U T M N) L])
  | where_true, _ => on_where R (fun _ M L => match L with Const (Truth true) => [M] | _ => [] end)
  | where_false, _ =>
      on_where R (fun T _ L => match L with Const (Truth false) => [Empty T] | _ => [] end)
  | where_null, _ => on_where R (fun T _ L => match L with Const (Null _) => [Empty T] | _ => [] end)
  | where_empty, _ => on_where R (fun T M _ => match M with Empty _ => [Empty T] | _ => [] end)
  | where_union, _ =>
      on_where R (fun T M L =>
        match M with Union M N => [Union (Where T M L) (Where T N L)] | _ => [] end)
  | where_for, _ =>
      on_where R (fun T M L =>
        match M with For U _ M N => [For U T (Where T M (shift L)) N] | _ => [] end)
  | where_where, _ =>
      on_where R (fun T M L2 => on_where M (fun _ M L1 => [Where T M (Prim And [L2; L1])]))
  | empty_flatten, IsEmpty U M =>
      if is_relation_row U then [] else [IsEmpty (Row []) (For U (Row []) (Single (Tuple [])) M)]
  | if_record, If (Row Ts) L M N => [Tuple (mapi (fun i T => If T L (Field M i) (Field N i)) 0 Ts)]
  | if_split, If (SetOf T) L M N =>
      if calculus_eq_dec c NRC_null then [] else if is_empty_literal N then []
      else [Union (Where T M L) (Where T N (Prim Not [L]))]
  | if_split_null, If (SetOf T) L M N =>
      if calculus_eq_dec c NRC_null then if is_empty_literal N then []
      else [Union (Where T M L) (Where T N (Prim Or [IsNull Boolean L; Prim Not [L]]))] else []
  | case_none, Case _ _ (Nothing _) M _ => [M]
  | case_some, Case _ _ (Just L) _ N => [instantiate N L]
  | isnull_null, IsNull _ (Const k) => if is_null k then [Const (Truth true)] else []
  | isnull_const, IsNull _ (Const k) => if is_null k then [] else [Const (Truth false)]
  | prim_null, Prim f Ms =>
      if strict f && existsb is_null_literal Ms then [Const (Null (result f))] else []
  | _, _ => []
  end.

Lemma contract_complete c r M N : contracts c r M N -> In N (contract c r M).
Proof.
  destruct 1; unfold contract; rewrite ?on_where_where, ?H, ?H0; simpl; auto.
  - rewrite (proj2 (constants_spec _ ks)); simpl; auto.
  - destruct (calculus_eq_dec _ _); simpl; tauto.
  - rewrite (proj2 (null_literal_spec _)); simpl; eauto.
Qed.

Lemma contract_sound c r M N : In N (contract c r M) -> contracts c r M N.
Proof.
  destruct r; unfold contract; intros H;
    repeat match type of H with
    | In _ [] => destruct H
    | In _ [_] => destruct H as [<-|[]]
    | In _ (on_where _ _) => apply on_where_inv in H as (? & ? & ? & -> & H)
    | In _ (match ?x with _ => _ end) => first [is_var x; destruct x | destruct x eqn:E || destruct x eqn:?]
    end; try now constructor.
  - apply constants_spec in E as ->. constructor.
  - apply andb_prop in E as [? []%null_literal_spec]. econstructor; eauto.
Qed.

Fixpoint reducts (c : calculus) (r : rule) (R : term) : list term :=
  let inside M (put : term -> term) := map put (reducts c r M) in
  contract c r R ++
  match R with
  | Var _ | Const _ | Empty _ | Nothing _ => []
  | Prim f Ms => map (Prim f) (in_one (reducts c r) Ms)
  | Tuple Ms => map Tuple (in_one (reducts c r) Ms)
  | Field M i => inside M (fun M => Field M i)
  | Single M => inside M Single
  | Union M N => inside M (fun M => Union M N) ++ inside N (Union M)
  | For U T M N => inside M (fun M => For U T M N) ++ inside N (For U T M)
  | IsEmpty U M => inside M (IsEmpty U)
  | If T L M N =>
      inside L (fun L => If T L M N) ++ inside M (fun M => If T L M N) ++ inside N (If T L M)
  | Just M => inside M Just
  | Case U T L M N =>
      inside L (fun L => Case U T L M N) ++ inside M (fun M => Case U T L M N) ++
      inside N (Case U T L M)
  | IsNull b M => inside M (IsNull b)
  end.

Lemma reducts_complete c r M N : step c r M N -> In N (reducts c r M).
Proof.
  induction 1; [destruct M; apply in_or_app; auto using contract_complete | ..];
    cbn [reducts]; rewrite !in_app_iff, !in_map_iff; eauto 7 using in_one_intro.
Qed.

Lemma reducts_sound c r M : forall N, In N (reducts c r M) -> step c r M N.
Proof.
  induction M using term_induction; cbn [reducts]; intros R HR;
    (apply in_app_or in HR as [HR|HR]; [exact (at_root _ _ _ _ (contract_sound _ _ _ _ HR))|]);
    repeat match type of HR with
    | In _ [] => destruct HR
    | In _ (_ ++ _) => apply in_app_or in HR as [HR|HR]
    | In _ (map _ _) => apply in_map_iff in HR as (? & <- & HR)
    | In _ (in_one _ _) => apply in_one_inv in HR as (? & ? & ? & ? & -> & -> & HR)
    end; solve [constructor; solve [auto using in_elt with nocore]].
Qed.

Definition all_reducts (c : calculus) (M : term) : list (rule * term) :=
  flat_map (fun r => map (pair r) (reducts c r M)) rules.

Lemma all_reducts_spec c r M N : In (r, N) (all_reducts c M) <-> step c r M N.
Proof.
  unfold all_reducts. rewrite in_flat_map. split.
  - intros (? & _ & (? & [= -> ->] & ?)%in_map_iff). now apply reducts_sound.
  - eauto using rules_complete, in_map, reducts_complete.
Qed.

Lemma no_reducts_normal c M : all_reducts c M = [] -> normal c M.
Proof. intros E r N H%all_reducts_spec. now rewrite E in H. Qed.

Lemma normal_form_exists c M : exists N, steps c M N /\ normal c N.
Proof.
  induction (all_terminate c M) as [M _ IH]. destruct (all_reducts c M) as [|[r M'] ?] eqn:E.
  - exists M. split; [constructor | now apply no_reducts_normal].
  - assert (H : step c r M M') by (apply all_reducts_spec; rewrite E; now left).
    destruct (IH _ _ H) as (N & ? & ?). exists N. split; auto. econstructor; eauto.
Qed.

End Reducts.
