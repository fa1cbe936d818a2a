(** Messages use the two wakers by turns. Before the receiver comes back to a waker, it acquires a
    message that the sender released after its last use of that waker. *)

From Secrsl Require Export Ring.Window.

(** The waker that the sender has won, and has yet to take. *)
Definition claim (a : local) : option bool :=
  match at_ a with
  | Waking true | TakingWaker => Some (turn (passed a - 1))
  | WakingPeer true | TakingLastWaker => Some (turn (passed a))
  | _ => None
  end.

Lemma an_early_claim_is_behind a : has_notified a = false -> claim a <> Some (turn (passed a)).
Proof.
  pose proof (turns_alternate (passed a)).
  destruct a as [[] ? ? ?]; try easy; try destruct was_watched; cbn in *; congruence.
Qed.

Section Turns.
Context {S : setting}.

Lemma the_sender_takes_what_it_claims {m a e next p} : leads m sender a e next ->
  written e = Some (WakerOf p) -> claim a = Some p \/ stage_of a = Last.
Proof. each_step; intros [= <-]; auto. Qed.

Lemma the_next_waker_is_left_alone {m a e next} : leads m sender a e next ->
  has_notified a = false -> written e <> Some (waker (passed a)).
Proof.
  intros Leads Early [Claim|L]%(the_sender_takes_what_it_claims Leads).
  - now apply an_early_claim_is_behind in Claim.
  - now destruct a as [[] ? ? ?].
Qed.

Definition newest_message_brings_the_waker (m : memory) (sent : Z) : Prop :=
  forall x c, could_read m (seen m receiver) (word (sent - 1)) x c -> owner x = receiver ->
  covers m receiver c (waker sent).

Lemma still_brings_the_waker m t e sent : newest_message_brings_the_waker m sent ->
  keeps_level m e (index N (sent - 1)) -> (written e = Some (waker sent) -> receiver = t) ->
  newest_message_brings_the_waker (memory_after m t e) sent.
Proof.
  intros Brings Keeps W x c Read Full.
  destruct (read_before Read Keeps (views_grow _ _ _ _ _)) as (x0 & c0 & Read0 & Same & More).
  rewrite (same_level_same_owner _ _ Same) in Full. apply covers_more with c0, More.
  apply still_covers; eauto.
Qed.

Lemma messages_bring_wakers : forall {s a b}, situation s sender a b ->
  has_notified a = false -> stage_of b = Open -> newest_message_brings_the_waker s (passed a).
Proof.
  refine (by_ends _ _ _ _); [now intros _ _ x c _ _; apply Z.le_max_l| |];
    intros s a b e next offer M Brings Early Is_open; cbn [after memory_of].
  - apply (had_not_notified M) in Early. destruct (hands_over_or_not M) as [H|(-> & _ & Keeps)].
    + intros x c Read Full. rewrite (moves_on H), Z.add_simpl_r in *.
      apply could_read_after with (v := seen s receiver) in Read as [Read|(_ & _ & ->)];
        [exfalso| |easy|apply views_grow].
      * destruct (slots_are_respected (swap M) Is_open) as [Truthful _].
        destruct (Truthful _ _ _ Read Full) as [?%same_level_same_owner _].
        destruct (a_holder_owns M (a_giver_holds H)). congruence.
      * pose proof (publishes_its_view H (waker (passed a + 1))).
        pose proof (one_end_is_up_to_date (afterwards M offer) (waker (passed a + 1))).
        unfold covers, up_to_date in *. cbn [after memory_of peer] in *. lia.
    + apply still_brings_the_waker; auto. now intros ?%(the_next_waker_is_left_alone M).
  - apply (was_open M) in Is_open.
    destruct (a_word_keeps_its_level_or_not (index N (passed a - 1)) M) as [|[H Same]].
    + apply still_brings_the_waker; auto.
    + intros x c. rewrite Same. intros ->%(the_giver_reads_its_own H); [|easy].
      now rewrite (the_peer_owns_it H) by now right.
Qed.

Lemma a_receiver_that_caught_up_has_the_waker : forall {s a b}, situation s sender a b ->
  has_notified a = false -> stage_of b = Open -> passed a = passed b + Z.b2z (holds_slot b) ->
  up_to_date s receiver (waker (passed a)).
Proof.
  refine (by_ends _ _ _ _); [now intros; apply Z.le_refl| |];
    intros s a b e next offer M Has Early Is_open Count; cbn [after memory_of].
  - apply (had_not_notified M) in Early. destruct (hands_over_or_not M) as [H%moves_on|(Same & _)].
    + pose proof (counts_are_close (swap M)). pose proof (a_holder_is_within_the_limit (swap M)).
      destruct (holds_slot b); cbn in *; lia.
    + rewrite Same in *. apply still_up_to_date; auto.
      now intros ?%(the_next_waker_is_left_alone M).
  - apply (was_open M) in Is_open. specialize (Has Early Is_open).
    destruct (hands_over_or_not M) as [H|(Same & Holds & _)].
    { apply still_up_to_date; [apply Has|easy..].
      rewrite Count, (moves_on H), (lets_go H), (a_giver_holds H). cbn. lia. }
    rewrite Same in Count. destruct (holds_slot b) eqn:Held, (holds_slot next) eqn:Holding;
      try (apply still_up_to_date; now auto); [now discriminate Holds|].
    destruct (how_a_slot_is_held M Holding) as [_ [[? _]|(j & x & -> & Full & Read & _)]];
      [congruence|].
    apply up_to_date_by_acquiring; [|easy].
    apply (messages_bring_wakers (swap M) Early Is_open x); [|easy].
    now replace (passed a - 1) with (passed b) by (cbn in Count; lia).
Qed.

End Turns.
