(** A finite summary of the memory of two threads.

    It forgets the order of old writes, and how many there are. Of a view it keeps only which
    overwritten values may still be read. So it allows all that the memory does, and more. *)

From Secrsl Require Export Model.Invariant.

Definition atomics : list location := [Word; Flag; Owners].
Definition is_atomic l : bool := match l with Word | Flag | Owners => true | _ => false end.

(** A write that is no longer the newest: its value, and whether a plain store came next. *)
Inductive old_write := Stale (l : location) (x : Z) (then_stored : bool) | Behind (l : location).

Definition is_at l (o : old_write) : bool := match o with Stale l' _ _ | Behind l' => same l' l end.
Definition same_write (a b : old_write) : bool :=
  match a, b with
  | Stale l x p, Stale l' y q => if x =? y then if same l l' then eqb p q else false else false
  | Behind l, Behind l' => same l l'
  | _, _ => false
  end.

(** The old writes that a view does not rule out. [None] rules out none. *)
Definition lag := option (list old_write).

Fixpoint is_among (os : list old_write) (o : old_write) : bool :=
  match os with [] => false | o' :: rest => if same_write o o' then true else is_among rest o end.
Definition allows (b : lag) o : bool := match b with Some os => is_among os o | None => true end.

(** For each thread, the old writes that it can read, each with the lag that it carries. *)
Definition sights := thread -> list (old_write * lag).

Record summary := {
  newest_value : location -> Z;
  newest_lag : location -> lag;
  unread_value : option Z;
  readable : sights }.

Definition is_current (a : summary) t l : bool :=
  forallb (fun entry => negb (is_at l (fst entry))) (readable a t).

(** Thread [t] can no longer read what [keep] rejects. *)
Definition narrowed (a : summary) t (keep : old_write -> bool) : summary :=
  {| newest_value := newest_value a; newest_lag := newest_lag a; unread_value := unread_value a;
     readable := set_for (readable a) t (filter (fun entry => keep (fst entry)) (readable a t)) |}.

Definition read_stale a t o (b : lag) : summary :=
  narrowed a t (allows (if acquires o then b else None)).
Definition read_newest a t l o : summary :=
  let b := if acquires o then newest_lag a l else None in
  narrowed a t (fun old => if is_at l old then false else allows b old).

(** Thread [t] overwrites [old] at [l]. *)
Definition aged (r : sights) t l (old : old_write) (b : lag) : sights := fun u =>
  map (fun entry => (fst entry, option_map (cons old) (snd entry)))
      (if Nat.eqb u t then filter (fun entry => negb (is_at l (fst entry))) (r u)
       else (old, b) :: r u).

Definition counted (a : summary) t : summary :=
  let old := Behind (Accesses t) in
  {| newest_value := newest_value a; newest_lag l := option_map (cons old) (newest_lag a l);
     unread_value := unread_value a; readable := aged (readable a) t (Accesses t) old None |}.

Definition written (a : summary) t l o x (is_store : bool) : summary :=
  let old := if is_atomic l then Stale l (newest_value a l) is_store else Behind l in
  let r := aged (readable a) t l old (if is_atomic l then newest_lag a l else None) in
  let lags l := option_map (cons old) (newest_lag a l) in
  let inherited := if is_store then None else lags l in
  {| newest_value := set_at (newest_value a) l x;
     newest_lag := set_at lags l
       (if releases o then Some (filter (allows inherited) (map fst (r t))) else inherited);
     unread_value := if same Unread l then Some x else unread_value a;
     readable := r |}.

Lemma same_write_spec a b : same_write a b = true <-> a = b.
Proof.
  destruct a as [l x p|l], b as [l' y q|l']; cbn; try easy.
  - destruct (Z.eqb_spec x y), (same_spec l l'), (eqb_spec p q); intuition congruence.
  - destruct (same_spec l l'); intuition congruence.
Qed.

Lemma is_among_spec os o : is_among os o = true <-> In o os.
Proof.
  induction os as [|o' os IH]; cbn; [easy|]. destruct (same_write o o') eqn:Same.
  - apply same_write_spec in Same. intuition.
  - split; [tauto|]. intros [->|]; [|tauto]. now rewrite (proj2 (same_write_spec o o)) in Same.
Qed.

(** * What a summary says of a memory, whose values it knows by other names *)

Section Meaning.
Context (rename : location -> Z -> Z).

Definition write_at (m : memory) l i : old_write :=
  if is_atomic l then Stale l (rename l (value m l i)) (by_store m l (i + 1)) else Behind l.

Definition bounds (m : memory) (b : lag) (v : view) : Prop :=
  forall l i, v l <= i < latest m l -> allows b (write_at m l i) = true.

Definition lists (m : memory) (r : sights) : Prop :=
  forall t l i, (t < 2)%nat -> seen m t l <= i < latest m l ->
    exists b, In (write_at m l i, b) (r t) /\ bounds m b (carried m l i).

Record summarises (a : summary) (m : memory) : Prop := {
  knows_values : forall l, is_atomic l = true -> newest_value a l = rename l (newest m l);
  knows_lags : forall l, is_atomic l = true -> bounds m (newest_lag a l) (carried m l (latest m l));
  knows_unread : forall x, unread_value a = Some x -> x = rename Unread (newest m Unread);
  knows_readable : lists m (readable a) }.

Lemma write_at_is_at m l l' i : is_at l' (write_at m l i) = same l l'.
Proof. unfold write_at. now destruct (is_atomic l). Qed.

Lemma current_is_up_to_date a m t l :
  summarises a m -> (t < 2)%nat -> is_current a t l = true -> latest m l <= seen m t l.
Proof.
  intros S T C. apply Z.nlt_ge. intros Less.
  destruct (knows_readable _ _ S t l (seen m t l) T) as (b & Listed & _); [lia|].
  apply (proj1 (forallb_forall _ _) C) in Listed. cbn in Listed. rewrite write_at_is_at in Listed.
  now destruct (same_spec l l).
Qed.

(** ** Reads *)

Lemma narrowing_summarises a m t l o i keep : summarises a m ->
  (forall l' j, (l' = l -> i <= j) -> (acquires o = true -> carried m l i l' <= j) ->
     j < latest m l' -> keep (write_at m l' j) = true) ->
  summarises (narrowed a t keep) (read m t l o i).
Proof.
  intros [Values Lags Unread' Readable] Keep. split; try assumption.
  intros u l' j U. cbn. unfold set_for. destruct (Nat.eqb_spec u t) as [->|]; [|now apply Readable].
  intros Range.
  assert (seen m t l' <= j /\ (l' = l -> i <= j) /\ (acquires o = true -> carried m l i l' <= j)).
  { destruct (acquires o); unfold join, including in Range; destruct (same_spec l' l);
      intuition (easy || lia). }
  destruct (Readable t l' j U) as (b & Listed & Bound); [lia|].
  exists b. split; [|exact Bound]. apply filter_In. split; [exact Listed|now apply Keep].
Qed.

Lemma stale_read_summarises a m t l o i b : summarises a m -> bounds m b (carried m l i) ->
  summarises (read_stale a t o b) (read m t l o i).
Proof.
  intros S Bound. apply narrowing_summarises; [easy|]. intros l' j _ Carried Old.
  destruct (acquires o); auto.
Qed.

Lemma newest_read_summarises a m t l o : summarises a m -> is_atomic l = true ->
  summarises (read_newest a t l o) (read m t l o (latest m l)).
Proof.
  intros S Atomic. apply narrowing_summarises; [easy|]. intros l' j Same Carried Old.
  rewrite write_at_is_at. destruct (same_spec l' l) as [->|]; [intuition lia|].
  destruct (acquires o); [apply (knows_lags _ _ S)|]; auto.
Qed.

(** ** Writes *)

(** [m'] has one more write than [m], by [t] at [l], which has made [old] old. *)
Record grows (m m' : memory) t l (old : old_write) : Prop := {
  grown_latest : latest m' = set_at (latest m) l (latest m l + 1);
  grown_seen : seen m' = set_for (seen m) t (including (seen m t) l (latest m l + 1));
  grown_carried : forall l' i, i <= latest m l' -> carried m' l' i = carried m l' i;
  grown_older : forall l' i, i < latest m l' -> write_at m' l' i = write_at m l' i;
  grown_old : write_at m' l (latest m l) = old }.

Lemma old_after_growth m m' t l old l' i : grows m m' t l old -> i < latest m' l' ->
  i < latest m l' \/ l' = l /\ i = latest m l.
Proof.
  intros G. rewrite (grown_latest _ _ _ _ _ G). unfold set_at.
  destruct (same_spec l' l) as [->|]; [|auto]. destruct (Z.eq_dec i (latest m l)); [auto|lia].
Qed.

Lemma bounds_grow m m' t l old b v :
  grows m m' t l old -> bounds m b v -> bounds m' (option_map (cons old) b) v.
Proof.
  intros G Bound l' i [From Old]. destruct b as [os|]; [apply is_among_spec|easy].
  destruct (old_after_growth _ _ _ _ _ _ _ G Old) as [Older|[-> ->]].
  - right. rewrite (grown_older _ _ _ _ _ G) by easy. now apply is_among_spec, Bound.
  - left. now rewrite (grown_old _ _ _ _ _ G).
Qed.

Lemma lists_grow m m' t l old b r : grows m m' t l old ->
  bounds m b (carried m l (latest m l)) -> lists m r -> lists m' (aged r t l old b).
Proof.
  intros G Newest Lists u l' i U [From Old].
  assert (Before : seen m u l' <= i /\ (u = t -> l' <> l)).
  { revert From Old. rewrite (grown_seen _ _ _ _ _ G), (grown_latest _ _ _ _ _ G).
    unfold set_for, set_at, including.
    destruct (Nat.eqb_spec u t) as [->|], (same_spec l' l) as [->|]; intuition lia. }
  enough (exists b', bounds m b' (carried m' l' i) /\ In (write_at m' l' i, b')
    (if Nat.eqb u t then filter (fun entry => negb (is_at l (fst entry))) (r u)
     else (old, b) :: r u))
    as (b' & Bound & Listed).
  { exists (option_map (cons old) b'). split; [|eapply bounds_grow; eauto].
    apply in_map_iff. now exists (write_at m' l' i, b'). }
  destruct (old_after_growth _ _ _ _ _ _ _ G Old) as [Older|[-> ->]];
    rewrite (grown_carried _ _ _ _ _ G) by lia.
  - rewrite (grown_older _ _ _ _ _ G) by easy.
    destruct (Lists u l' i U) as (b' & Listed & Bound); [easy|]. exists b'. split; [easy|].
    destruct (Nat.eqb_spec u t); [apply filter_In|now right].
    cbn. rewrite write_at_is_at. destruct (same_spec l' l); tauto.
  - rewrite (grown_old _ _ _ _ _ G). exists b. destruct (Nat.eqb_spec u t); cbn; tauto.
Qed.

Lemma count_summarises a m t : summarises a m -> summarises (counted a t) (count m t).
Proof.
  intros [Values Lags Unread' Readable].
  assert (G : grows m (count m t) t (Accesses t) (Behind (Accesses t))) by now split.
  split; [| |easy|now apply (lists_grow m)]; intros l Atomic.
  - specialize (Values l Atomic). now destruct l.
  - apply (bounds_grow _ _ _ _ _ _ _ G). specialize (Lags l Atomic). now destruct l.
Qed.

Lemma write_grows m t l o x is_store :
  grows m (write m t l o x is_store) t l
    (if is_atomic l then Stale l (rename l (newest m l)) is_store else Behind l).
Proof.
  split; try easy; intros; unfold write_at, newest; cbn; unfold set_write;
    repeat match goal with
           | |- context [same ?a ?b] => destruct (same_spec a b); [subst|]
           | |- context [?a =? ?b] => destruct (Z.eqb_spec a b)
           end; easy || lia.
Qed.

Lemma newest_after_write m t l o x is_store l' :
  newest (write m t l o x is_store) l' = if same l' l then x else newest m l'.
Proof.
  unfold newest. cbn. unfold set_write, set_at. destruct (same l' l); now rewrite ?Z.eqb_refl.
Qed.

(** The summary need not follow the value of a cell other than [Unread]. *)
Lemma write_summarises a m t l o x x' is_store : summarises a m -> (t < 2)%nat ->
  (is_atomic l = true \/ l = Unread -> x' = rename l x) ->
  is_store = true \/ is_atomic l = true ->
  summarises (written a t l o x' is_store) (write m t l o x is_store).
Proof.
  intros [Values Lags Unread' Readable] T Renamed Kind.
  pose proof (write_grows m t l o x is_store) as G.
  replace (if is_atomic l then _ else _)
    with (if is_atomic l then Stale l (newest_value a l) is_store else Behind l) in G
    by (destruct (is_atomic l) eqn:Atomic; now rewrite ?Values).
  assert (Lists : lists (write m t l o x is_store) (readable (written a t l o x' is_store))).
  { apply (lists_grow _ _ _ _ _ _ _ G); [|easy]. destruct (is_atomic l) eqn:Atomic; now auto. }
  split; [| | |exact Lists].
  - intros l' Atomic. rewrite newest_after_write. cbn. unfold set_at.
    destruct (same_spec l' l) as [->|]; auto.
  - intros l' Atomic. pose proof (bounds_grow _ _ _ _ _ _ _ G (Lags l' Atomic)) as Inherited.
    cbn [written newest_lag write carried latest]. unfold set_at, set_write at 1.
    destruct (same_spec l' l) as [->|]; [rewrite Z.eqb_refl|exact Inherited].
    destruct (releases o); [|now destruct is_store]. intros l' i [From Old].
    apply Z.max_lub_iff in From as [Carried Seen]. apply is_among_spec, filter_In.
    split; [|destruct is_store; [easy|now apply Inherited]].
    destruct (Lists t l' i T) as (b & Listed & _); [|exact (in_map fst _ _ Listed)].
    split; [|easy]. cbn. unfold set_for. now rewrite Nat.eqb_refl.
  - intros y. rewrite newest_after_write. cbn [written unread_value].
    destruct (same_spec Unread l) as [<-|]; [intros [= <-]|]; auto.
Qed.

End Meaning.
