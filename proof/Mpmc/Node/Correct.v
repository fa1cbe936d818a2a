(** Handing a node back is free of races, leaves the node to its owner, and wakes it. *)

From Secrsl Require Export Mpmc.Node.Lock.

(** Once the owner has its node back, nobody else touches it. Once it is freed, nobody does. *)
Definition leaves_the_node_alone (P : protocol local) (s : state local) : Prop :=
  forall m e next l, event_of P s m = Some (e, next) -> accessed e = Some l -> l = Word \/
    is_a_cell l ->
    claim_of (local_of s owner) = Enqueued \/ claim_of (local_of s owner) = Back /\ who m = owner.

(** The owner sleeps on a completed node only while a thread that is awake owes it a wake-up. *)
Definition wakes_the_owner (s : state local) : Prop :=
  is_asleep s owner -> is_completed (newest s Word) = true ->
  exists t, owes_a_wake (local_of s t) = true /\ ~ is_asleep s t.

Section Correct.
Context (may_sleep : bool) (threads : nat).
Notation P := (node may_sleep threads).
Notation transition := (transition may_sleep).

(** The owner has seen every write to the word but the one that completed the node. *)
Record is_one_behind (m : memory) locals : Prop := {
  has_seen_the_rest : latest m Word - 1 <= seen m owner Word;
  was_not_completed : is_completed (value m Word (latest m Word - 1)) = false;
  was_swapped : may_sleep = true -> by_store m Word (latest m Word) = false;
  completion_is_guarded : is_guarded m locals Word }.

(** Who knows the node's memory, by what its owner believes and by whether it is lent. *)
Inductive phase (m : memory) (locals : thread -> local) : claim -> bool -> Prop :=
| owned : (forall l, l = Word \/ is_a_cell l -> knows m owner l) ->
    (stage_of (locals owner) = Linking -> newest m Word = ENQUEUED) -> phase m locals Back false
| queued base : (forall l, is_a_cell l -> is_guarded m locals l) -> knows m owner Word ->
    newest m Word = ENQUEUED \/ newest m Word = SLEEPER -> lock_has m locals Word base ->
    (forall i, base <= i < latest m Word -> may_sleep = true /\ by_store m Word (i + 1) = false) ->
    phase m locals Enqueued true
| completed : (forall l, is_a_cell l -> is_guarded m locals l /\ latest m l <= published m Word l) ->
    knows m owner Word \/ is_one_behind m locals -> phase m locals Enqueued false
| freed : phase m locals NoWaiter false.

Lemma a_cell_is_plain l : is_a_cell l -> is_memory l = true /\ l <> Word.
Proof. now intros [-> | ->]. Qed.

Section Step.
Context (m : memory) (locals : thread -> local) (t : thread) (e : event) (next : local).
Context (Lock : is_a_lock m locals) (Step : transition m t (locals t) e next).
Notation m' := (memory_after m t e).
Notation locals' := (set_for locals t next).

Lemma cell_stays_guarded l : is_a_cell l -> written e <> Some l \/ holds next = true ->
  is_guarded m locals l -> is_guarded m' locals' l.
Proof. intros []%a_cell_is_plain. now apply (stays_guarded may_sleep). Qed.

(** A step that does not write the word, and writes a cell only for whoever has it. *)
Lemma phase_stays claim lent : written e <> Some Word ->
  (stage_of (locals' owner) = Linking -> stage_of (locals owner) = Linking) ->
  (forall l, is_a_cell l -> written e = Some l -> claim = Back /\ t = owner \/ lent = true /\
    holds next = true) ->
  phase m locals claim lent -> phase m' locals' claim lent.
Proof.
  intros Unwritten Linking Cells Phase.
  destruct (unwritten m t e Word eq_refl Unwritten) as [Latest Values].
  assert (Knows : knows m owner Word -> knows (memory_after m t e) owner Word) by
    auto using still_knows.
  destruct Phase as [Known Reset|base Guarded Known Value Base Swapped|Guarded Behind|].
  - apply owned; [|rewrite unwritten_newest; auto]. intros l [->|Cell]; [auto|].
    apply still_knows; [now apply a_cell_is_plain| |auto].
    destruct (written_or_not e l) as [[[]|[]]%Cells|]; auto. discriminate.
  - apply (queued _ _ base); rewrite ?unwritten_newest; auto.
    + intros l Cell. apply cell_stays_guarded; auto.
      destruct (written_or_not e l) as [[[]|[]]%Cells|]; auto. discriminate.
    + now apply (lock_keeps may_sleep).
    + intros i. rewrite Latest, (proj2 (proj2 (Values _))). apply Swapped.
  - apply completed.
    + intros l Cell. destruct (written_or_not e l) as [[[]|[]]%Cells|Same]; try assumption;
        try discriminate.
      destruct (Guarded l Cell). split; [apply cell_stays_guarded; auto|].
      now rewrite unwritten_published,
        (proj1 (unwritten m t e l (proj1 (a_cell_is_plain l Cell)) Same)).
    + destruct Behind as [|[]]; [auto|right].
      split; rewrite ?Latest, ?(proj1 (Values _)), ?(proj2 (proj2 (Values _))); auto.
      * eapply Z.le_trans, views_grow. assumption.
      * apply (stays_guarded may_sleep); auto.
  - apply freed.
Qed.

Lemma cell_is_unwritten l : is_a_cell l -> written e = Some Word -> written e <> Some l /\
  latest m' l = latest m l.
Proof.
  intros []%a_cell_is_plain Written. assert (written e <> Some l) by congruence.
  split; [easy|now apply unwritten].
Qed.

Lemma completing claim : holds (locals t) = true -> holds next = true ->
  may_sleep = true /\ e = Modifies Word Release COMPLETED \/ may_sleep = false /\
    e = Stores Word Release COMPLETED ->
  phase m locals claim true -> phase m' locals' claim false.
Proof.
  intros Held Holds Event Phase. inversion Phase as [|base Guarded Known Value _ _| |].
  assert (Written : written e = Some Word) by now destruct Event as [[_ ->]|[_ ->]].
  assert (latest m' Word = latest m Word + 1 /\
    (may_sleep = true -> by_store m' Word (latest m' Word) = false) /\
          forall l, seen m' t l <= published m' Word l) as (Latest & Swapped & Published).
  { destruct Event as [[_ ->]|[-> ->]].
    - destruct (modifies_appends m t Word Release COMPLETED eq_refl) as (Latest & _ & Values).
      split; [easy|]. split; [|intros l; now apply modifies_passes_on].
      now rewrite (proj2 (Values _)), Latest, Z.eqb_refl.
    - split; [now apply stores_appends|]. split; [easy|]. intros l. now apply stores_passes_on. }
  apply completed; [|right; split; auto].
  - intros l Cell. destruct (cell_is_unwritten l Cell Written) as [Unwritten ->].
    split; [apply cell_stays_guarded; auto|]. eapply Z.le_trans, Published.
    eapply Z.le_trans, views_grow. now apply Guarded.
  - rewrite Latest, Z.add_simpl_r. eapply Z.le_trans, views_grow. exact Known.
  - rewrite Latest, Z.add_simpl_r. destruct (old_writes_stay m t e Word eq_refl) as [_ Old].
    rewrite (proj1 (Old _ (Z.le_refl _))). unfold newest in Value. now destruct Value as [-> | ->].
  - apply (lock_gains _ _ t); [now apply (stays_a_lock may_sleep)| |now apply knows_what_it_wrote].
    now rewrite set_for_self.
Qed.

Lemma announcing lent : t = owner -> may_sleep = true ->
  e = Modifies Word Acquire (Z.lor (newest m Word) SLEEPER) ->
  phase m locals Enqueued lent -> phase m' locals' Enqueued lent.
Proof.
  intros Owner Sleeps Event Phase. assert (Written : written e = Some Word) by now rewrite Event.
  assert (Knows : knows m' owner Word) by (rewrite <- Owner; now apply knows_what_it_wrote).
  inversion Phase as [|base Guarded _ Value Base Swapped|Guarded _|].
  - destruct (modifies_appends m t Word Acquire (Z.lor (newest m Word) SLEEPER) eq_refl) as
        (Latest & Newest & Values).
    rewrite <- Event in *. apply (queued _ _ base); auto.
    + intros l Cell. apply cell_stays_guarded; auto. left. now apply cell_is_unwritten.
    + right. rewrite Newest. now destruct Value as [-> | ->].
    + now apply (lock_keeps may_sleep).
    + intros i Range. rewrite (proj2 (Values _)). destruct (Z.eqb_spec (i + 1) (latest m Word + 1));
        [easy|apply Swapped; lia].
  - apply completed; [|now left]. intros l Cell.
    destruct (cell_is_unwritten l Cell Written) as [Unwritten ->].
    destruct (Guarded l Cell) as [? Published]. split; [apply cell_stays_guarded; auto|].
    eapply Z.le_trans; [exact Published|]. rewrite Event. now apply modifies_passes_on.
Qed.

End Step.

Lemma the_holder_learns m locals lent : holds (locals owner) = true -> phase m locals Enqueued lent ->
  forall l, l = Word \/ is_a_cell l -> knows m owner l.
Proof.
  intros Holds Phase. inversion Phase as [|? Guarded|Guarded [|[_ _ _ Last]]|]; intros l [->|Cell];
    try assumption; try now apply Guarded. now apply Last.
Qed.

Lemma the_poller_learns m locals lent i : seen m owner Word <= i <= latest m Word ->
  is_completed (value m Word i) = true -> phase m locals Enqueued lent ->
  lent = false /\ forall l, l = Word \/ is_a_cell l ->
    knows (memory_after m owner (Reads Word Acquire i)) owner l.
Proof.
  intros Readable Completed Phase.
  inversion Phase as [|? _ Known Value|Guarded Behind|]; unfold knows in *.
  { replace i with (latest m Word) in Completed by lia. unfold newest in Value.
    destruct Value as [Value|Value]; now rewrite Value in Completed. }
  assert (i = latest m Word) as ->.
  { destruct Behind as [|[]]; [lia|]. assert (i <> latest m Word - 1) by congruence. lia. }
  split; [easy|]. intros l Which.
  destruct (acquiring_learns m owner Word (latest m Word) l) as [? Learns].
  destruct Which as [->|Cell]; [assumption|]. eapply Z.le_trans, Learns.
  destruct Cell as [-> | ->]; apply Guarded; unfold is_a_cell; auto.
Qed.

Lemma phase_moves_on m locals lent t e next : is_a_lock m locals -> is_agreed m locals lent ->
  transition m t (locals t) e next -> phase m locals (claim_of (locals owner)) lent ->
  phase (memory_after m t e) (set_for locals t next) (claim_of (set_for locals t next owner))
        (lent_after (locals t) next lent).
Proof.
  intros Lock [Agrees _ _ Owner] Step Phase. specialize (Agrees t). specialize (Owner t).
  pose proof (phase_stays _ _ _ _ _ Lock Step (claim_of (locals owner)) lent) as Stays.
  pose proof (completing _ _ _ _ _ Lock Step (claim_of (locals owner))) as Completes.
  pose proof (announcing _ _ _ _ _ Lock Step lent) as Announces.
  pose proof (stays_a_lock _ _ _ _ _ _ Lock Step) as Lock'.
  assert (Claim : claim_of next = claim_of (locals t) ->
    claim_of (set_for locals t next owner) = claim_of (locals owner))
    by now destruct t.
  assert (Links : (stage_of next = Linking -> stage_of (locals t) = Linking) ->
                  stage_of (set_for locals t next owner) = Linking ->
                    stage_of (locals owner) = Linking) by now destruct t.
  assert (Same : lent_after (locals t) (locals t) lent = lent) by (unfold lent_after;
    now destruct (stage_of (locals t))).
  unfold agrees in Agrees. unfold holds in Completes.
  destruct Step as [Stage|? Stage| |? Stage|l ? Cell Toucher|Stage Mine|Stage Mine|Stage|Stage|Stage
      |Stage Mine
                   |i Stage Mine Readable Completed| |Mine| | | |Stage|Stage Mine];
    rewrite ?Same; unfold lent_after; rewrite ?Stage in *; cbn [stage_of go claiming];
    try (rewrite Claim by reflexivity; apply Stays;
         [discriminate|apply Links; cbn; congruence|intros ? [-> | ->]; discriminate|exact Phase]);
    try (assert (t = owner) as -> by (apply Owner; congruence); rewrite Mine in *;
      cbn [set_for Nat.eqb claim_of claiming go]).
  - (* a touch *) rewrite Claim by reflexivity.
    apply Stays; auto; [now destruct Cell as [-> | ->]|]. intros _ _ _.
    destruct Toucher as [Mine|Stage]; [left; rewrite Owner in * by congruence; auto|right].
    unfold holds. rewrite Stage in *. now destruct Agrees.
  - (* the word is reset *) rewrite Mine. inversion Phase as [Known| | |]. apply owned.
    + intros l Which. apply still_knows; auto. now destruct Which as [->|[-> | ->]].
    + now rewrite newest_after.
  - (* it joins a queue *) inversion Phase as [Known Reset| | |].
    assert (Known' : forall l, l = Word \/ is_a_cell l ->
      knows (memory_after m owner (Numbers queue 1)) owner l).
    { intros l Which. apply still_knows; auto. now destruct Which as [->|[-> | ->]]. }
    apply (queued _ _ (latest (memory_after m owner (Numbers queue 1)) Word)); auto; try lia.
    + intros l Cell. apply (lock_gains _ _ owner); [easy..|]. apply Known'. auto.
    + apply (lock_gains _ _ owner); [easy..|]. apply Known'. auto.
  - rewrite Claim by reflexivity. destruct Agrees as [-> _]. apply Completes; auto.
  - rewrite Claim by reflexivity. destruct Agrees as [-> _]. apply Completes; auto.
  - (* it is taken back *)
    assert (Holds : holds (locals owner) = true) by (unfold holds; now destruct Stage as [-> | ->]).
    replace (match stage_of (locals owner) with Linking => true | Unlinked => false | _ =>
      lent end) with false
      by (destruct Stage as [Stage|Stage]; rewrite Stage in *; [apply Agrees|reflexivity]).
    apply owned; [exact (the_holder_learns _ _ _ Holds Phase)|discriminate].
  - destruct (the_poller_learns _ _ _ _ Readable Completed Phase) as [-> Known].
    apply owned; [exact Known|]. cbn. congruence.
  - rewrite Mine. now apply Announces.
  - inversion Phase. apply freed.
Qed.

Record invariant (s : state local) : Prop := {
  is_allocated : is_freed s = false;
  the_lock : is_a_lock s (local_of s);
  the_node : exists lent, is_agreed s (local_of s) lent /\
    phase s (local_of s) (claim_of (local_of s owner)) lent }.

Lemma moves_are_transitions s t : invariant s -> whatever P s t (transition s t (local_of s t)).
Proof.
  intros [_ Lock (lent & [Agrees _ _ Owner] & Phase)]. apply each_move_is_a_transition; [apply Lock|].
  intros Sleeps [Mine|Stage] i Range.
  - rewrite (Owner t) in * by congruence. rewrite Mine in Phase.
    inversion Phase as [|? _ Known|_ [Known|[? _ Swapped _]]|]; unfold knows in *; try lia.
    replace (i + 1) with (latest s Word) by lia. auto.
  - specialize (Agrees t). unfold agrees in Agrees. rewrite Stage in Agrees.
    destruct Agrees as [-> _].
    inversion Phase as [|base _ _ _ [_ Base] Swapped| |]. apply Swapped.
    enough (base <= seen s t Word) by lia. apply Base. unfold holds. now rewrite Stage.
Qed.

Lemma knows_what_it_writes s t e next l : invariant s -> transition s t (local_of s t) e next ->
  match e with Stores l' _ _ | Numbers l' _ => l' = l | _ => False end -> knows s t l.
Proof.
  intros [_ Lock (lent & [Agrees _ [_ Queue] Owner] & Phase)] Step. specialize (Agrees t).
  specialize (Queue t).
  pose proof (holder_has_claimed _ _ Lock t) as Claimed.
  assert (Own : claim_of (local_of s t) = Back -> forall l, l = Word \/ is_a_cell l -> knows s t l).
  { intros Mine. rewrite (Owner t) in * by congruence. rewrite Mine in Phase. now inversion Phase. }
  unfold agrees, holds in *.
  destruct Step as [|? Stage| |? Stage|? ? Cell [Mine|Stage]| |Stage|Stage| |Stage Polls
      | | | | | | | | |];
    try contradiction; intros <-; auto; rewrite Stage in *; try (now apply Queue);
      try (now apply Claimed).
  - destruct Agrees as [<- _]. inversion Phase as [|? Guarded| |]. apply (Guarded _ Cell).
    unfold holds. now rewrite Stage.
  - destruct Agrees as [-> _]. inversion Phase as [|base _ _ _ [_ Base] Swapped| |].
    assert (base <= seen s t Word) by (apply Base; unfold holds; now rewrite Stage).
    destruct (Z_le_gt_dec (latest s Word) base); [unfold knows; lia|].
    destruct (Swapped base); [lia|congruence].
Qed.

Lemma safe_and_invariant : safe P /\ forall s, reachable P s -> invariant s.
Proof.
  apply safe_by_induction.
  - assert (Nobody : forall t, holds (local_of (start P) t) <> true) by discriminate.
    split; [reflexivity|split; try discriminate|]. exists false. split.
    + split; try easy. now intros [].
    + apply owned; [intros; apply Z.le_refl|discriminate].
  - intros s t offer Invariant _. eapply whatever_weaken, moves_are_transitions, Invariant.
    intros e next Step.
    pose proof (fun l => knows_what_it_writes s t e next l Invariant Step) as Knows.
    destruct Invariant as [Allocated Lock (lent & Agreed & Phase)]. split; [|split].
    + destruct Step; cbn [harmless]; auto; (split; [easy|now apply Knows]).
    + now destruct Step.
    + now apply (stays_a_lock may_sleep).
    + eexists. split; [apply (stays_agreed may_sleep)|apply phase_moves_on]; eassumption.
Qed.

Lemma node_is_safe : safe P.
Proof. apply safe_and_invariant. Qed.

Lemma is_a_transition s m e next : reachable P s -> event_of P s m = Some (e, next) ->
  transition s (who m) (local_of s (who m)) e next.
Proof.
  intros Invariant%safe_and_invariant Event.
  apply (whatever_the_move _ _ _ _ _ _ Event). intros _. now apply moves_are_transitions.
Qed.

Lemma node_is_left_alone s : reachable P s -> leaves_the_node_alone P s.
Proof.
  intros Reached m e next l Step%(is_a_transition _ _ _ _ Reached) Accessed Which.
  destruct (proj2 safe_and_invariant s Reached) as [_ _ (lent & [Agrees _ _ Owner] & Phase)].
  specialize (Agrees (who m)). specialize (Owner (who m)). set (x := local_of s (who m)) in *.
  assert (claim_of x <> NoWaiter \/ stage_of x = Holding true \/ stage_of x = Unlinked) as [Mine
      |Stage].
  { clear - Step Accessed Which. unfold is_a_cell in Which.
    destruct Step; try discriminate; injection Accessed as <-;
      intuition (discriminate || (left; congruence)). }
  - specialize (Owner Mine). subst x. rewrite Owner in Mine. destruct (claim_of (local_of s owner));
      tauto.
  - assert (lent = true) as -> by (unfold agrees in Agrees; destruct Stage as [Stage|Stage];
      rewrite Stage in Agrees; now destruct Agrees).
    left. now inversion Phase.
Qed.

Lemma sleepers_are_owed : forall s, reachable P s -> forall u, is_asleep s u ->
  u = owner /\ asleep_on s u = Some Word /\ may_sleep = true /\
  (newest s Word = SLEEPER \/ exists t, t <> owner /\ owes_a_wake (local_of s t) = true).
Proof.
  refine (by_moves P _ _ _); [easy|]. intros s m e next Reached Before Event u.
  pose proof (is_a_transition _ _ _ _ Reached Event) as Step.
  assert (Possible : possible P s (who m) e next) by (apply (whatever_the_move _ _ _ _ _ _ Event);
    auto using whatever_is_possible).
  destruct (proj2 safe_and_invariant s Reached) as [_ _ (lent & [_ _ _ Owner] & _)].
  specialize (Owner (who m)).
  clear Event. generalize dependent (who m). intros t Step Possible Owner. specialize (Before u).
  unfold is_asleep in *. cbn [after asleep_on local_of memory_of].
  rewrite newest_after by reflexivity.
  assert (Owes : forall v, v <> owner /\ owes_a_wake (local_of s v) = true ->
    (owes_a_wake (local_of s t) = true -> owes_a_wake next = true) ->
    exists v, v <> owner /\ owes_a_wake (set_for (local_of s) t next v) = true).
  { intros v [] Keeps. exists v. unfold set_for. destruct (Nat.eqb_spec v t) as [->|]; auto. }
  destruct Step as [| | | |? ? [-> | ->]| | | | | | | | | | | | | |];
    cbn [sleepers_after same possible] in *;
    try (unfold set_for at 1 2; destruct (Nat.eqb_spec u t) as [->|];
      [try easy; intros _; rewrite Owner by congruence; now auto|]);
    try (destruct (is_on_spec Word (asleep_on s u)); [easy|]);
    intros Asleep; destruct (Before Asleep) as (-> & ? & ? & [Sleeper|[waker Owed]]); repeat split;
      auto;
    try congruence; try (rewrite Owner in Possible by congruence; contradiction);
    try (right; apply (Owes waker Owed); cbn; now auto with bool).
  right. exists t. rewrite set_for_self, Sleeper. split; [congruence|apply orb_true_r].
Qed.

Lemma node_wakes_its_owner s : reachable P s -> wakes_the_owner s.
Proof.
  intros Reached Asleep.
  destruct (sleepers_are_owed s Reached _ Asleep) as (_ & _ & _ & [->|(t & ? & ?)]); [discriminate|].
  exists t. split; [easy|]. now intros [? _]%(sleepers_are_owed s Reached).
Qed.

Lemma node_is_never_stuck s t : reachable P s -> (t < threads)%nat -> is_asleep s t \/ can_move P s t.
Proof.
  intros Reached Exists. unfold is_asleep. destruct (asleep_on s t) eqn:Awake; [now left|right].
  apply moves_if_it_has_an_action; try assumption.
  destruct (proj2 safe_and_invariant s Reached) as [_ _ (lent & [Agrees _ _ _] & _)].
  specialize (Agrees t).
  cbn [actions node]. unfold code, agrees in *. destruct (local_of s t) as [[| |[]| |] [] []];
    cbn in *; easy.
Qed.

End Correct.
