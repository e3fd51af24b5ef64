(** The two semantics of "XPath Formal Semantics and Beyond: a Coq based approach", by Pierre
    Genevès and Jean-Yves Vion-Dury, select the same nodes.

    One computes lists of nodes, as the tests' reference evaluator does. The other is a formula,
    as in the first-order oracle and in [xpathc rewrite --to logic]. The axes are those of the
    XPath recommendation, where an attribute is not a child, and [Except] is added. *)

Require Import Arith Bool Lia List.
Import ListNotations.

(** * Documents *)

Inductive kind := Document | Element | Attribute | Namespace | Text | Comment | Instruction.
Scheme Equality for kind.

(** A node is its number in document order. All that is assumed is the last field. *)
Record tree := {
  size : nat;
  parent : nat -> option nat;
  kind_of : nat -> kind;
  name_of : nat -> nat;
  parent_is_earlier : forall x y, parent y = Some x -> x < y
}.

(** * Syntax *)

Inductive axis :=
  | Self | Child | Parent | Descendant | Ancestor | DescendantOrSelf | AncestorOrSelf
  | FollowingSibling | PrecedingSibling | Following | Preceding | Attributes | Namespaces.

Inductive test := Named (name : nat) | Star | OfKind (k : kind) | AnyNode.

Inductive path :=
  | Void
  | Root
  | Union (p q : path)
  | Intersect (p q : path)
  | Except (p q : path)
  | Then (p q : path)
  | Where (p : path) (f : qualifier)
  | Step (a : axis) (n : test)
with qualifier :=
  | Always
  | Never
  | Not (f : qualifier)
  | And (f g : qualifier)
  | Or (f g : qualifier)
  | Subset (p q : path).

Scheme path_mutual := Induction for path Sort Prop
with qualifier_mutual := Induction for qualifier Sort Prop.
Combined Scheme syntax_mutual from path_mutual, qualifier_mutual.

(** [[p]] *)
Definition Exists_in (p : path) : qualifier := Not (Subset p Void).

Definition principal (a : axis) : kind :=
  match a with Attributes => Attribute | Namespaces => Namespace | _ => Element end.

Section Semantics.
Variable t : tree.

(** * The denotational semantics *)

Definition member (x : nat) (nodes : list nat) : bool := existsb (Nat.eqb x) nodes.

Fixpoint climb (fuel y : nat) : list nat :=
  match fuel, parent t y with
  | S fuel, Some x => x :: climb fuel x
  | _, _ => []
  end.

Definition is_above (x y : nat) : bool := member x (climb y y).
Definition is_parent (x y : nat) : bool :=
  match parent t y with Some z => z =? x | None => false end.
Definition is_root (y : nat) : bool := if parent t y then false else true.
Definition is_a (k : kind) (y : nat) : bool := kind_beq (kind_of t y) k.
Definition is_content (y : nat) : bool := negb (is_a Attribute y) && negb (is_a Namespace y).
Definition are_siblings (x y : nat) : bool :=
  is_content x && is_content y && match parent t x with Some z => is_parent z y | None => false end.

Definition on_axis (a : axis) (x y : nat) : bool :=
  match a with
  | Self => x =? y
  | Child => is_parent x y && is_content y
  | Parent => is_parent y x
  | Descendant => is_above x y && is_content y
  | Ancestor => is_above y x
  | DescendantOrSelf => (x =? y) || is_above x y && is_content y
  | AncestorOrSelf => (x =? y) || is_above y x
  | FollowingSibling => (x <? y) && are_siblings x y
  | PrecedingSibling => (y <? x) && are_siblings x y
  | Following => (x <? y) && is_content y && negb (is_above x y)
  | Preceding => (y <? x) && is_content y && negb (is_above y x)
  | Attributes => is_parent x y && is_a Attribute y
  | Namespaces => is_parent x y && is_a Namespace y
  end.

Definition passes (a : axis) (n : test) (y : nat) : bool :=
  match n with
  | Named name => is_a (principal a) y && (name_of t y =? name)
  | Star => is_a (principal a) y
  | OfKind k => is_a k y
  | AnyNode => true
  end.

Fixpoint select (p : path) (x : nat) : list nat :=
  match p with
  | Void => []
  | Root => filter is_root (x :: climb x x)
  | Union p q => select p x ++ select q x
  | Intersect p q => filter (fun y => member y (select q x)) (select p x)
  | Except p q => filter (fun y => negb (member y (select q x))) (select p x)
  | Then p q => flat_map (select q) (select p x)
  | Where p f => filter (decide f) (select p x)
  | Step a n => filter (passes a n) (filter (on_axis a x) (seq 0 (size t)))
  end
with decide (f : qualifier) (x : nat) : bool :=
  match f with
  | Always => true
  | Never => false
  | Not f => negb (decide f x)
  | And f g => decide f x && decide g x
  | Or f g => decide f x || decide g x
  | Subset p q => forallb (fun y => member y (select q x)) (select p x)
  end.

(** * The first-order semantics *)

Inductive above (x : nat) : nat -> Prop :=
  | above_parent y : parent t y = Some x -> above x y
  | above_further y z : parent t y = Some z -> above x z -> above x y.

Definition content (y : nat) : Prop := kind_of t y <> Attribute /\ kind_of t y <> Namespace.
Definition siblings (x y : nat) : Prop :=
  (content x /\ content y) /\ exists z, parent t x = Some z /\ parent t y = Some z.

Definition along (a : axis) (x y : nat) : Prop :=
  match a with
  | Self => x = y
  | Child => parent t y = Some x /\ content y
  | Parent => parent t x = Some y
  | Descendant => above x y /\ content y
  | Ancestor => above y x
  | DescendantOrSelf => x = y \/ above x y /\ content y
  | AncestorOrSelf => x = y \/ above y x
  | FollowingSibling => x < y /\ siblings x y
  | PrecedingSibling => y < x /\ siblings x y
  | Following => x < y /\ content y /\ ~ above x y
  | Preceding => y < x /\ content y /\ ~ above y x
  | Attributes => parent t y = Some x /\ kind_of t y = Attribute
  | Namespaces => parent t y = Some x /\ kind_of t y = Namespace
  end.

Definition tested (a : axis) (n : test) (y : nat) : Prop :=
  match n with
  | Named name => kind_of t y = principal a /\ name_of t y = name
  | Star => kind_of t y = principal a
  | OfKind k => kind_of t y = k
  | AnyNode => True
  end.

Fixpoint relates (p : path) (x y : nat) : Prop :=
  match p with
  | Void => False
  | Root => (x = y \/ above y x) /\ parent t y = None
  | Union p q => relates p x y \/ relates q x y
  | Intersect p q => relates p x y /\ relates q x y
  | Except p q => relates p x y /\ ~ relates q x y
  | Then p q => exists z, relates p x z /\ relates q z y
  | Where p f => relates p x y /\ holds f y
  | Step a n => y < size t /\ along a x y /\ tested a n y
  end
with holds (f : qualifier) (x : nat) : Prop :=
  match f with
  | Always => True
  | Never => False
  | Not f => ~ holds f x
  | And f g => holds f x /\ holds g x
  | Or f g => holds f x \/ holds g x
  | Subset p q => forall y, relates p x y -> relates q x y
  end.

(** * They agree *)

Lemma negb_spec b : negb b = true <-> ~ b = true.
Proof. destruct b; simpl; intuition congruence. Qed.

Lemma member_spec x nodes : member x nodes = true <-> In x nodes.
Proof.
  unfold member. rewrite existsb_exists. split.
  - intros (y & found & same). apply Nat.eqb_eq in same. now subst.
  - exists x. now rewrite Nat.eqb_refl.
Qed.

(** A parent is earlier than its child, so a node's own number is fuel enough. *)
Lemma climb_spec x fuel : forall y, y <= fuel -> In x (climb fuel y) <-> above x y.
Proof.
  induction fuel as [|fuel IH]; intros y enough; simpl.
  - split; [easy|].
    intros H. inversion H as [? P|? ? P]; apply parent_is_earlier in P; lia.
  - destruct (parent t y) as [z|] eqn:P.
    + pose proof (parent_is_earlier t _ _ P). simpl. rewrite IH by lia. split.
      * intros [<-|higher]; eauto using above.
      * intros A. inversion A; [left | right]; congruence.
    + split; [easy|]. intros A. inversion A; congruence.
Qed.

Lemma is_above_spec x y : is_above x y = true <-> above x y.
Proof. unfold is_above. now rewrite member_spec, climb_spec. Qed.

Lemma is_parent_spec x y : is_parent x y = true <-> parent t y = Some x.
Proof. unfold is_parent. destruct (parent t y); rewrite ?Nat.eqb_eq; split; congruence. Qed.

Lemma is_root_spec y : is_root y = true <-> parent t y = None.
Proof. unfold is_root. destruct (parent t y); split; congruence. Qed.

Lemma is_a_spec k y : is_a k y = true <-> kind_of t y = k.
Proof. split; [apply internal_kind_dec_bl | apply internal_kind_dec_lb]. Qed.

Lemma is_content_spec y : is_content y = true <-> content y.
Proof. unfold is_content, content. now rewrite andb_true_iff, !negb_spec, !is_a_spec. Qed.

Lemma are_siblings_spec x y : are_siblings x y = true <-> siblings x y.
Proof.
  unfold are_siblings, siblings. rewrite !andb_true_iff, !is_content_spec.
  apply and_iff_compat_l. destruct (parent t x) as [z|].
  - rewrite is_parent_spec. split; [eauto | intros (? & ? & ?); congruence].
  - split; [easy | now intros (? & ? & ?)].
Qed.

Hint Rewrite andb_true_iff orb_true_iff negb_spec Nat.eqb_eq Nat.ltb_lt member_spec is_above_spec
  is_parent_spec is_root_spec is_a_spec is_content_spec are_siblings_spec : reflection.

Lemma on_axis_spec a x y : on_axis a x y = true <-> along a x y.
Proof. destruct a; cbn [on_axis along]; autorewrite with reflection; tauto. Qed.

Lemma passes_spec a n y : passes a n y = true <-> tested a n y.
Proof. destruct n; cbn [passes tested]; autorewrite with reflection; tauto. Qed.

Theorem semantics_agree :
  (forall p x y, In y (select p x) <-> relates p x y) /\
  (forall f x, decide f x = true <-> holds f x).
Proof.
  apply syntax_mutual; intros; cbn [select decide relates holds].
  - reflexivity.
  - rewrite filter_In, is_root_spec. simpl. now rewrite climb_spec.
  - now rewrite in_app_iff, H, H0.
  - now rewrite filter_In, member_spec, H, H0.
  - now rewrite filter_In, negb_spec, member_spec, H, H0.
  - rewrite in_flat_map. now setoid_rewrite H; setoid_rewrite H0.
  - now rewrite filter_In, H, H0.
  - rewrite !filter_In, in_seq, on_axis_spec, passes_spec. intuition lia.
  - easy.
  - easy.
  - now rewrite negb_spec, H.
  - now rewrite andb_true_iff, H, H0.
  - now rewrite orb_true_iff, H, H0.
  - rewrite forallb_forall. setoid_rewrite member_spec. now setoid_rewrite H; setoid_rewrite H0.
Qed.

(** A path in a filter asks for some node, with no appeal to the excluded middle. *)
Corollary filter_is_existential p x : holds (Exists_in p) x <-> exists y, relates p x y.
Proof.
  destruct semantics_agree as [agree _]. simpl. setoid_rewrite <- agree.
  destruct (select p x) as [|y rest]; simpl; [firstorder|].
  split; [eauto | intros _ none; eauto].
Qed.

End Semantics.

(** The assumption can be met: here is [<a k=""/>], in which [*/@*] selects node 2. *)
Definition small : tree.
Proof.
  refine {| size := 3;
            parent := fun y => match y with 0 => None | S x => Some x end;
            kind_of := fun y => match y with 0 => Document | 1 => Element | _ => Attribute end;
            name_of := fun y => y |}.
  intros x [|y] P; inversion P; lia.
Defined.

Example small_selects : select small (Then (Step Child Star) (Step Attributes Star)) 0 = [2].
Proof. reflexivity. Qed.

Print Assumptions semantics_agree.
Print Assumptions filter_is_existential.
