(** What the slots and the two hands hold. So the buffer is safe, keeps the order, and zeroes slots. *)

From Secrsl Require Export Mpmc.Buffer.Ownership.

(** The message that is received [n]th is the one that was sent [n]th. *)
Definition is_first_in_first_out (s : state local) : Prop :=
  forall n m, nth_error (received (history s)) n = Some m -> nth_error (sent (history s)) n = Some m.

(** The bytes of a message that has left are in a slot only between the read and the wipe. *)
Definition zeroes_its_slots (s : state local) : Prop :=
  forall l m, content_of s l = Residue m -> stage_of (local_of s receiver) = Wiping.

Section Contents.
Context (capacity : option Z) (modulus : Z) (lengths : list Z).
Context (has_a_slot : forall slots, capacity = Some slots -> 0 < slots).
Notation P := (buffer capacity modulus lengths).
Notation slot n := (SlotOf (index capacity n)).

Definition is_message (given : list message) (n : Z) (found : option message) : Prop :=
  exists m, found = Some m /\ nth_error given (Z.to_nat n) = Some m /\ level_of m = Secret.

Definition taken (x : local) : Z := passed x + match stage_of x with Wiping | Releasing => 1 | _ =>
  0 end.

Record is_a_queue (d : data) (tail head : local) : Prop := {
  sent_so_far : Z.of_nat (length (sent (history d))) = passed tail + busy tail;
  received_so_far : Z.of_nat (length (received (history d))) =
                    passed head - match stage_of head with Returning => 1 | _ => 0 end;
  in_the_tails_hand : match stage_of tail with
                      | Filling => is_message (sent (history d)) (passed tail) (hand d sender)
                      | _ => hand d sender = None end;
  in_the_heads_hand : match stage_of head with
                      | Wiping | Releasing | Returning =>
                          is_message (sent (history d)) (Z.of_nat (length (received (history d))))
                              (hand d receiver)
                      | _ => hand d receiver = None end;
  in_the_slots n : taken head <= n < finished tail ->
                   is_message (sent (history d)) n (message_in (content_of d (slot n)));
  nothing_else l : match content_of d l with
                   | Blank => True
                   | Holds _ => exists n, taken head <= n < finished tail /\ l = slot n
                   | Residue _ => stage_of head = Wiping /\ l = slot (passed head) end;
  in_order n m : nth_error (received (history d)) n = Some m ->
    nth_error (sent (history d)) n = Some m }.

Lemma still_there {A} (l more : list A) n m : nth_error l n = Some m ->
  nth_error (l ++ more) n = Some m.
Proof. intros Found. rewrite nth_error_app1; [easy|]. apply nth_error_Some. congruence. Qed.

Lemma still_a_message given more n found : is_message given n found ->
  is_message (given ++ more) n found.
Proof. intros (m & ? & ? & ?). exists m. auto using still_there. Qed.

Lemma slots_differ s a b : reachable P s -> a <> b ->
  passed (local_of s receiver) <= a < passed (local_of s sender) + busy (local_of s sender) ->
  passed (local_of s receiver) <= b < passed (local_of s sender) + busy (local_of s sender) ->
  same (slot a) (slot b) = false.
Proof.
  intros (_ & _ & _ & Room)%(counts_are_ordered _ _ _ has_a_slot) Differ ? ?. apply Z.eqb_neq.
  intros Equal.
  apply Differ, (index_is_unique _ has_a_slot _ _ Equal). intros slots ?%Room. lia.
Qed.

Lemma taken_is_between x : passed x <= taken x <= passed x + busy x.
Proof. unfold taken, busy. destruct (stage_of x); lia. Qed.

Local Ltac expose :=
  cbn [after data_of local_of set_for Nat.eqb data_after history hand content_of sent received
       stage_of passed go with_theirs with_border with_freed counted].

Lemma always_a_queue : forall s, reachable P s ->
  is_a_queue s (local_of s sender) (local_of s receiver).
Proof.
  apply by_transitions; [split; try reflexivity; [cbn; lia|now intros []]|].
  intros s t e next offer Reached _ [Sent Received Tail Head Slots Nothing Order] Step.
  pose proof (slots_differ s) as Differ. specialize (fun a b => Differ a b Reached).
  destruct (counts_are_ordered _ _ _ has_a_slot s Reached) as (Natural & Behind & _).
  pose proof (taken_is_between (local_of s receiver)) as Taken.
  pose proof (finished_is_between (local_of s sender)) as Finished.
  remember (local_of s t) as x eqn:X.
  destruct Step as [? ? Stage [-> | ->]|Stage|Stage|? Stage _ _ [-> | ->]
      |? ? Stage _ _ [[-> _]|[-> _]]|Stage|? Stage
                   |Stage|Stage|Stage|Stage|Stage|? Stage [-> | ->]|Stage|Stage]; subst x; expose.
  all: unfold busy, taken, finished in *; rewrite Stage in *; split; unfold busy, taken, finished;
    expose;
    rewrite ?Z.add_0_r, ?Z.add_simpl_r, ?Z.sub_0_r in *; try assumption; try reflexivity.
  all: try (intros l; specialize (Nothing l); destruct (content_of s l);
    [exact I|exact Nothing|now destruct Nothing]).
  (* A send begins. *)
  - rewrite app_length. cbn [length]. lia.
  - eexists. split; [reflexivity|]. split; [|reflexivity].
    now rewrite <- Sent, Nat2Z.id, nth_error_app2, Nat.sub_diag.
  - destruct (stage_of (local_of s receiver)); auto using still_a_message.
  - auto using still_a_message.
  - auto using still_there.
  (* A slot is filled. *)
  - intros n Range. unfold set_at. destruct (Z.eq_dec n (passed (local_of s sender))) as [->|].
    + rewrite same_refl. now destruct (hand s sender).
    + rewrite Differ by lia. apply Slots. lia.
  - intros l. unfold set_at. destruct (same_spec l (slot (passed (local_of s sender)))) as [->|].
    + destruct (hand s sender); [|exact I]. eexists. split; [|reflexivity]. lia.
    + specialize (Nothing l). destruct (content_of s l); try assumption.
      destruct Nothing as (k & ? & ?). exists k. split; [lia|assumption].
  (* It is read. *)
  - rewrite Received. apply Slots. lia.
  - intros n Range. unfold set_at. rewrite Differ by lia. apply Slots. lia.
  - intros l. unfold set_at. specialize (Nothing l).
    destruct (same_spec l (slot (passed (local_of s receiver)))) as [->|Other];
      destruct (content_of s _); cbn; auto.
    + destruct Nothing as (k & ? & ->). exists k. split; [|reflexivity].
      assert (k <> passed (local_of s receiver)) by congruence. lia.
    + now destruct Nothing.
  (* It is wiped. *)
  - intros n Range. unfold set_at. rewrite Differ by lia. now apply Slots.
  - intros l. unfold set_at. specialize (Nothing l).
    destruct (same_spec l (slot (passed (local_of s receiver)))); [exact I|].
    destruct (content_of s l); tauto.
  (* The receive returns. *)
  - rewrite app_length. cbn [length]. lia.
  - destruct Head as ([k v] & -> & Found & Level). cbn in Level. subst k. rewrite Nat2Z.id in Found.
    intros n m.
    destruct (Nat.lt_ge_cases n (length (received (history s)))); [rewrite nth_error_app1 by easy;
      apply Order|].
    rewrite nth_error_app2 by easy. destruct (n - _)%nat as [|[|]] eqn:Last; try discriminate.
    intros [= <-]. replace n with (length (received (history s))) by lia. exact Found.
Qed.

Lemma buffer_is_safe : safe P.
Proof.
  intros s m Reached. unfold errors. destruct (event_of P s m) as [[e next]|] eqn:Event;
    [|reflexivity].
  apply harmless_is_no_error. apply (is_a_transition _ _ _ _ _ _ _ Reached) in Event as Step.
  pose proof (fun l => knows_what_it_touches _ _ _ has_a_slot _ _ _ _ l Reached Step) as Knows.
  destruct (nobody_sleeps _ _ _ s Reached) as [Kept _].
  destruct (always_a_queue s Reached) as [_ _ Tail Head Slots Nothing _].
  pose proof (slots_differ s) as Differ. specialize (fun a b => Differ a b Reached).
  destruct (counts_are_ordered _ _ _ has_a_slot s Reached) as (_ & Behind & _).
  pose proof (taken_is_between (local_of s receiver)) as Taken.
  pose proof (finished_is_between (local_of s sender)) as Finished.
  clear Event. remember (local_of s (who m)) as x eqn:X. unfold knows in Knows.
  destruct Step as [|Stage| | | | | | | |Stage|Stage|Stage| |Stage|Stage]; subst x; cbn [harmless];
    auto;
    unfold busy, taken, finished in *; rewrite Stage in *; try assumption; repeat split; auto.
  - specialize (Nothing (slot (passed (local_of s sender)))). destruct (content_of s _);
      try reflexivity.
    destruct Nothing as (n & ? & Equal). specialize (Differ (passed (local_of s sender)) n).
    rewrite Equal, same_refl in Differ. discriminate Differ; lia.
  - now destruct Tail as (? & -> & _).
  - destruct (Slots (passed (local_of s receiver))) as (? & -> & _); [lia|discriminate].
  - specialize (Nothing (slot (passed (local_of s receiver)))). destruct (content_of s _);
      try reflexivity.
    destruct Nothing as (n & ? & Equal). specialize (Differ (passed (local_of s receiver)) n).
    rewrite Equal, same_refl in Differ. discriminate Differ; unfold busy; lia.
  - destruct Head as (? & -> & _ & <-). reflexivity.
Qed.

Lemma buffer_keeps_the_order s : reachable P s -> is_first_in_first_out s.
Proof. intros Reached. exact (in_order _ _ _ (always_a_queue s Reached)). Qed.

Lemma buffer_zeroes_its_slots s : reachable P s -> zeroes_its_slots s.
Proof.
  intros Reached l m Left. pose proof (nothing_else _ _ _ (always_a_queue s Reached) l) as Nothing.
  rewrite Left in Nothing. apply Nothing.
Qed.

End Contents.
