(** Two ways in which one sketch stands for another's states: it says less, or uses other names. *)

From Secrsl Require Export Search.Sketch.

(** Unlike [&&], this does not compute its right side in vain. *)
Notation "a &&& b" := (if a then b else false) (at level 40, left associativity).

Fixpoint any {A} (test : A -> bool) (xs : list A) : bool :=
  match xs with [] => false | x :: rest => if test x then true else any test rest end.

Lemma any_finds {A} (test : A -> bool) xs :
  any test xs = true -> exists x, In x xs /\ test x = true.
Proof. induction xs as [|x xs IH]; cbn; [easy|]. destruct (test x) eqn:Test; firstorder. Qed.

Definition lag_within (a b : lag) : bool :=
  match a, b with
  | _, None => true
  | Some os, Some more => forallb (is_among more) os
  | None, Some _ => false
  end.

Definition summary_within (a b : summary) : bool :=
  forallb (fun l => lag_within (newest_lag a l) (newest_lag b l)) atomics &&&
  forallb (fun t =>
    let wider := readable b t in
    forallb (fun '(o, x) => any (fun '(o', y) => same_write o o' &&& lag_within x y) wider)
            (readable a t)) [sender; receiver].

Definition same_values (a b : summary) : bool :=
  forallb (fun l => newest_value a l =? newest_value b l) atomics &&&
  match unread_value a, unread_value b with
  | Some x, Some y => x =? y
  | None, None => true
  | _, _ => false
  end.

Lemma wider_lag_bounds f m a b v : lag_within a b = true -> bounds f m a v -> bounds f m b v.
Proof.
  intros Within Bound l i Range. specialize (Bound l i Range).
  destruct b as [more|], a as [os|]; try easy.
  now apply (proj1 (forallb_forall _ _) Within), is_among_spec.
Qed.

Lemma wider_summarises f a b m : same_values a b = true -> summary_within a b = true ->
  summarises f a m -> summarises f b m.
Proof.
  intros [Values Unread']%andb_prop [Lags Readable]%andb_prop S.
  rewrite forallb_forall in Values, Lags, Readable.
  assert (Atomics : forall l, is_atomic l = true -> In l atomics)
    by (intros []; cbn; intuition easy).
  split.
  - intros l Atomic. rewrite <- (knows_values _ _ _ S) by easy. symmetry. apply Z.eqb_eq. auto.
  - intros l Atomic. eapply wider_lag_bounds; [|apply S]; auto.
  - intros x Known. apply S. rewrite Known in Unread'.
    destruct (unread_value a); [f_equal; now apply Z.eqb_eq|easy].
  - intros t l i T Range. destruct (knows_readable _ _ _ S t l i T Range) as (x & Listed & Bound).
    assert (End' : In t [sender; receiver]) by (cbn; lia).
    apply (proj1 (forallb_forall _ _) (Readable t End')), any_finds in Listed
      as ([o y] & Listed & [<-%same_write_spec Within]%andb_prop).
    eauto using wider_lag_bounds.
Qed.

Definition renamed_summary (f : location -> Z -> Z) (a : summary) : summary :=
  let on_write o := match o with Stale l x p => Stale l (f l x) p | _ => o end in
  let on_lag := option_map (map on_write) in
  {| newest_value l := f l (newest_value a l);
     newest_lag l := on_lag (newest_lag a l);
     unread_value := option_map (f Unread) (unread_value a);
     readable t := map (fun '(o, b) => (on_write o, on_lag b)) (readable a t) |}.

Lemma renamed_summarises f f' a m :
  summarises f a m -> summarises (fun l x => f' l (f l x)) (renamed_summary f' a) m.
Proof.
  intros [Values Lags Unread' Readable].
  set (on_write o := match o with Stale l x p => Stale l (f' l x) p | _ => o end).
  assert (Writes : forall l i,
    write_at (fun l x => f' l (f l x)) m l i = on_write (write_at f m l i))
    by (intros l i; unfold write_at; now destruct (is_atomic l)).
  assert (Bounds : forall b v, bounds f m b v ->
                     bounds (fun l x => f' l (f l x)) m (option_map (map on_write) b) v).
  { intros [os|] v Bound l i Range; [|easy]. rewrite Writes.
    now apply is_among_spec, in_map, is_among_spec, Bound. }
  split; cbn.
  - intros l Atomic. now rewrite Values.
  - auto.
  - destruct (unread_value a) as [x|]; intros ? [= <-]. now rewrite <- (Unread' x).
  - intros t l i T Range. destruct (Readable t l i T Range) as (b & Listed & Bound).
    eexists. split; [|exact (Bounds _ _ Bound)]. rewrite Writes.
    apply in_map_iff. now exists (write_at f m l i, b).
Qed.

Section Sketches.
Context {local : Type} (eq_dec : forall a b : local, {a = b} + {a <> b}).
Implicit Types a b : sketch local.

(** They differ at most in their old writes. *)
Definition same_present a b : bool :=
  same_values (summed a) (summed b) &&&
  (eq_dec (local_at a sender) (local_at b sender) &&&
   (eq_dec (local_at a receiver) (local_at b receiver) &&&
    (outline_eq_dec (outlined a) (outlined b) &&& true))).

Definition is_within a b : bool := same_present a b &&& summary_within (summed a) (summed b).

Definition renamed (r : renaming local) a : sketch local :=
  {| local_at t := on_locals r (local_at a t); outlined := outlined a;
     summed := renamed_summary (on_values r) (summed a) |}.

Lemma wider_describes code r a b s : is_within a b = true ->
  describes code r a s -> describes code r b s.
Proof.
  unfold is_within, same_present. destruct (same_values _ _) eqn:Values; [|easy].
  do 2 (destruct (eq_dec _ _); [|easy]). destruct (outline_eq_dec _ _); [|easy].
  intros Within [Symmetry Locals Outline Memory]. split; [easy| |congruence|].
  - intros t T. rewrite <- Locals by easy. now destruct t as [|[|]]; [| |lia].
  - eauto using wider_summarises.
Qed.

Lemma renamed_describes code r r' a s : is_a_symmetry r' code ->
  describes code r a s -> describes code (followed_by r r') (renamed r' a) s.
Proof.
  intros Symmetry' [Symmetry Locals Outline Memory]. split; [now apply symmetries_compose| |easy|].
  - intros t T. cbn. now rewrite Locals.
  - exact (renamed_summarises _ (on_values r') _ _ Memory).
Qed.

End Sketches.
