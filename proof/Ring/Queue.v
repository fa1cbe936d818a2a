(** The messages in the slots have the numbers from [taken] up to [put]. A [Put] or a [Take] moves
    one of those bounds, and no other step does. *)

From Secrsl Require Export Ring.Window.

(** The level of a message that the sender has written, and has not handed over. *)
Definition unreleased (a : local) : option level :=
  match at_ a with HandingOver => Some (kind a) | _ => None end.

(** The message that the drain has found, as a distance from this end's count. *)
Definition leftover (me : local) : option Z :=
  match at_ me with TakingLeftover d | WipingLeftover d => Some d | _ => None end.

Definition touches_a_slot (e : event) : bool :=
  match e with Puts _ | Takes _ | Wipes _ => true | _ => false end.

Notation sender_in s := (local_of s sender).
Notation receiver_in s := (local_of s receiver).

Section Queue.
Context {S : setting}.

(** How many slots past its count an end has emptied, or has found empty. *)
Definition ahead t (me : local) : Z :=
  match at_ me with
  | Wiping | HandingOver => if is_sender t then 0 else 1
  | Draining d | TakingLeftover d => d
  | WipingLeftover d | Discarding d => d + 1
  | CheckingDrained | Freeing | LeftLast | Finished => N
  | _ => 0
  end.

(** A sender that drains starts a whole round before its count. *)
Definition taken (s : state local) : Z :=
  let a := sender_in s in let b := receiver_in s in
  Z.min (passed a) (Z.max (passed a - N + ahead sender a) (passed b + ahead receiver b)).

Definition put (s : state local) : Z :=
  passed (sender_in s) + if unreleased (sender_in s) then 1 else 0.

(** The level that the slot of message [n] should hold. *)
Definition expected (s : state local) (n : Z) : option level :=
  if n <? passed (sender_in s) then level_on (newest s (word n))
  else if n =? passed (sender_in s) then unreleased (sender_in s) else None.

(** * The drain *)

Lemma how_a_leftover_is_found {m t me e next} d : leads m t me e next -> leftover next = Some d ->
  passed next = passed me /\ stage_of me = Last /\
  (leftover me = Some d /\ kind next = kind me \/
   exists x c, could_read m (seen m t) (word (passed me + d)) x c /\ level_on x = Some (kind next)).
Proof.
  each_step; try discriminate; try (now destruct p; auto); intros [= <-]; eauto 8.
Qed.

Lemma the_drain_reads_the_newest {s t me other l x c} : situation s t me other ->
  stage_of me = Last -> could_read s (seen s t) l x c -> x = newest s l.
Proof.
  intros Now L Read. apply (reads_only_the_newest _ _ _ _ _ Read), (the_last_is_up_to_date Now L).
Qed.

Lemma a_leftover_is_there : forall {s t me other}, situation s t me other ->
  forall d, leftover me = Some d -> level_on (newest s (word (passed me + d))) = Some (kind me).
Proof.
  refine (by_sides _ _ _); [easy|]. intros s t me other e next offer s' M Mine Theirs.
  assert (Keeps : forall i, stage_of me <> Open -> keeps_level s e i).
  { intros i. now destruct (a_word_keeps_its_level_or_not i M)
      as [|[?%a_giver_holds%a_holder_is_open _]]. }
  cbn [s' after memory_of]. split; intros d Found.
  - destruct (how_a_leftover_is_found d M Found) as (-> & L & How).
    rewrite level_kept by (apply Keeps; congruence).
    destruct How as [[? ->]|(x & c & <-%(the_drain_reads_the_newest M L) & ?)]; auto.
  - rewrite level_kept; [auto|apply Keeps]. rewrite (the_last_is_alone (swap M)); [easy|].
    now destruct other as [[] ? ? ?].
Qed.

(** * Where the bounds are *)

Lemma an_end_is_in_bounds {s t me other} : situation s t me other ->
  0 <= ahead t me /\
  (stage_of me <> Last -> ahead t me = 0 \/
     t = receiver /\ stage_of me = Open /\ ahead t me = 1 /\ passed me < passed other + lead t) /\
  (unreleased me <> None -> stage_of me = Open /\ passed me < passed other + lead t).
Proof.
  intros Now. pose proof (a_holder_is_within_the_limit Now) as Holder. pose proof has_room.
  destruct Now as [[_ Sensible]%always_orderly T <- _]. specialize (Sensible t).
  destruct (local_of s t) as [[] ? ? ?]; cbn -[lead] in *;
    try (split; [lia|split; [tauto|congruence]]); destruct T as [-> | ->]; cbn; intuition lia.
Qed.

Lemma bounds_are_ordered {s a b} : situation s sender a b ->
  passed b <= taken s <= passed a /\ passed a <= put s <= passed b + N.
Proof.
  intros Now. pose proof (counts_are_close Now).
  destruct (an_end_is_in_bounds Now) as (_ & _ & Room).
  destruct (an_end_is_in_bounds (swap Now)) as [? _]. destruct Now as [_ _ A B]. unfold taken, put.
  cbn in *. rewrite A, B. destruct (unreleased a); [destruct Room; [easy|]|]; lia.
Qed.

Lemma the_queue_fits s : reachable the_ring s -> taken s <= put s <= taken s + N.
Proof.
  intros R. pose proof (bounds_are_ordered (situation_of s sender R (or_introl eq_refl))). lia.
Qed.

Lemma expected_within_the_bounds s n : reachable the_ring s -> taken s <= n ->
  (expected s n <> None <-> n < put s).
Proof.
  intros R From. pose proof (situation_of s sender R (or_introl eq_refl)) as Now.
  pose proof (bounds_are_ordered Now). unfold expected, put in *.
  destruct (Z.ltb_spec n (passed (sender_in s))); [rewrite (full_between_the_counts n Now); lia|].
  destruct (Z.eqb_spec n (passed (sender_in s))), (unreleased _); split; easy || lia.
Qed.

Lemma bounds_before_the_drain {s a b} :
  situation s sender a b -> stage_of a <> Last -> stage_of b <> Last ->
  taken s = passed b + ahead receiver b.
Proof.
  intros Now A%(an_end_is_in_bounds Now) B%(an_end_is_in_bounds (swap Now)).
  pose proof (counts_are_close Now). destruct Now as [_ _ <- <-]. unfold taken. cbn in *. lia.
Qed.

Lemma bounds_in_the_drain {s t me other} : situation s t me other -> stage_of me = Last ->
  put s = passed (sender_in s) /\
  taken s = Z.min (put s) (Z.max (passed (receiver_in s)) (passed me - lead t + ahead t me)).
Proof.
  intros Now L. pose proof (the_last_is_alone Now L) as D. pose proof (counts_are_close Now).
  destruct (an_end_is_in_bounds Now) as [? _].
  assert (Mine : unreleased me = None) by now destruct me as [[] ? ? ?].
  assert (ahead (peer t) other = 0 /\ unreleased other = None) as [? Theirs]
    by now destruct other as [[] ? ? ?].
  destruct Now as [_ [-> | ->] <- <-]; unfold taken, put; cbn in *; rewrite ?Mine, ?Theirs; lia.
Qed.

Lemma a_leftover_is_within_the_counts {s t me other} d : situation s t me other -> 0 <= d < N ->
  level_on (newest s (word (passed me + d))) <> None <->
  passed (receiver_in s) <= passed me - lead t + d < passed (sender_in s).
Proof.
  intros Now D. replace (passed me + d) with (passed me - lead t + d + lead t) by lia.
  rewrite index_of_lead.
  pose proof (counts_are_close Now). destruct Now as [R T <- <-].
  apply (full_between_the_counts _ (situation_of s sender R (or_introl eq_refl))).
  destruct T as [-> | ->]; cbn in *; lia.
Qed.

End Queue.
