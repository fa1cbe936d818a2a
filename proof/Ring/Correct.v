(** The ring keeps its promises, for every setting. *)

From Secrsl Require Import Model.Secrecy Ring.Order Ring.Wipes Ring.Sleep Ring.Tasks Ring.Progress.

Section Correct.
Context {S : setting}.

Lemma as_the_sender_sees {s} : reachable the_ring s ->
  situation s sender (sender_in s) (receiver_in s).
Proof. intros R. apply (situation_of s sender R). now left. Qed.

Lemma coming_is_moving {s t e} :
  comes_to the_ring s t e -> exists me other next, moving s t me other e next.
Proof. intros (R & m & next & <- & M%a_move_is_moving); eauto. Qed.

Lemma has_dropped_once_closed {s t me other} : situation s t me other ->
  stage_of me <> Open -> has_dropped t (history s) = true.
Proof. intros [_ ->]%history_tells_where. apply a_closed_end_is_dropping. Qed.

Lemma when_it_is_over {s} : reachable the_ring s -> is_over s ->
  exists t me other, situation s t me other /\ at_ me = Finished /\ at_ other = Gone.
Proof.
  intros Now%as_the_sender_sees Over.
  assert (Halted : forall t me other, situation s t me other -> at_ me = Gone \/ at_ me = Finished).
  { intros t me other Here. destruct (Over t (of_an_end Here)) as [Dropped Returned].
    destruct (history_tells_where Here) as [Busy Dropping]. rewrite Busy in Returned.
    rewrite Dropping in Dropped.
    destruct me as [[] ? ? ?]; auto; discriminate. }
  destruct (status_tells_the_stages Now) as [_ Together]. unfold stage_of in Together.
  destruct (Halted _ _ _ Now) as [A|A], (Halted _ _ _ (swap Now)) as [B|B];
    rewrite A, B in Together; try easy.
  - eexists _, _, _. split; [apply (swap Now)|easy].
  - eexists _, _, _. split; [apply Now|easy].
Qed.

Lemma order_is_kept : keeps_order the_ring.
Proof. intros s Now%as_the_sender_sees. eexists. apply (always_in_order Now). Qed.

Lemma nothing_is_leaked : leaks_nothing on_heap the_ring.
Proof.
  intros s R Over. destruct (when_it_is_over R Over) as (t & me & other & Now & Me & Other). split.
  - assert (hand s t = None /\ hand s (peer t) = None) as Hands.
    { split; [apply (an_empty_hand Now)|apply (an_empty_hand (swap Now))]; unfold in_hand;
        now rewrite ?Me, ?Other. }
    rewrite (always_in_order (as_the_sender_sees R)). unfold on_the_way, queue.
    rewrite (the_drain_takes_everything Now), Z.sub_diag by (unfold has_drained; now rewrite Me).
    destruct (of_an_end Now) as [-> | ->]; cbn in Hands; destruct Hands as [-> ->], (is_last _);
      cbn; now rewrite app_nil_r.
  - rewrite (freed_when_finished Now). unfold has_finished. rewrite Me. now destruct on_heap.
Qed.

Lemma the_refused_message_comes_back : gives_back_the_refused_message the_ring.
Proof.
  intros s op r m earlier R. revert s R op r m earlier. refine (by_moves _ _ _ _); [easy|].
  intros s move e next R Before M%a_move_is_moving; [|easy].
  destruct e; try destruct gives; try destruct hands_over; try exact Before; try discriminate.
  cbn. intros ? ? ? ? [= Who <- <- <- <-]. rewrite Who in *.
  destruct (when_messages_move M) as [Early _].
  rewrite (always_in_order M). unfold on_the_way. rewrite Early.
  rewrite (a_handed_message_is_unchanged _ _ (every_step_is_harmless M)) at 1 2. cbn [listed].
  now rewrite !app_assoc, removelast_last.
Qed.

Lemma what_returns_mean {m t me e next} : leads m t me e next -> call_fits me ->
  match e with
  | Returns op r k =>
      (k <> None <-> comes_with_a_message t op r) /\
      (r = Disconnected \/ op = IsDisconnected /\ r = Answer 1 -> has_heard_of_closing me) /\
      (r = Disconnected -> at_ me = Failing Disconnected) /\ about_to_wipe me = None
  | Frees => has_drained me = true
  | _ => True
  end.
Proof.
  each_step; auto; try destruct Sensible as [->|[-> | ->]]; cbn; intuition congruence.
Qed.

Lemma results_come_with_their_messages : hands_over_by_result the_ring.
Proof.
  intros s t op r k (me & other & next & M)%coming_is_moving.
  apply (what_returns_mean M (calls_fit M)).
Qed.

Lemma discards_come_last : discards_only_at_the_end the_ring.
Proof.
  intros s t k (me & other & next & M)%coming_is_moving.
  destruct (when_messages_move M) as [L%is_last_spec _].
  pose proof (the_last_is_alone M L). pose proof (has_dropped_once_closed M).
  pose proof (has_dropped_once_closed (swap M)).
  destruct (of_an_end M) as [-> | ->]; cbn in *; intuition congruence.
Qed.

Lemma disconnected_means_dropped : disconnects_only_once_dropped the_ring.
Proof.
  intros s t op r k (me & other & next & M)%coming_is_moving Says.
  apply (has_dropped_once_closed (swap M)), (what_is_heard_is_final M),
    (what_returns_mean M (calls_fit M)), Says.
Qed.

(** Between their uses of slots, the counts tell how many messages are on their way. *)
Lemma the_backlog {s a b} :
  situation s sender a b -> stage_of b = Open -> in_hand receiver b = None ->
  holds_slot b = false -> holds_slot a = false ->
  exists backlog, sent (history s) = received (history s) ++ backlog /\
    Zlength backlog = passed a - passed b + if in_hand sender a then 1 else 0.
Proof.
  intros Now Is_open Empty Free_b Free_a. eexists. split.
  { rewrite (always_in_order Now), (while_open_nothing_is_discarded (swap Now) Is_open).
    reflexivity. }
  assert (Early : stage_of a <> Last) by (intros ?%(the_last_is_alone Now); congruence).
  pose proof (the_queues_length Now) as Length. unfold put in Length.
  rewrite (bounds_before_the_drain Now), (where_i_am Now) in Length by congruence.
  replace (unreleased a) with (@None level) in Length by now destruct a as [[] ? ? ?].
  replace (ahead receiver b) with 0 in Length by now destruct b as [[] ? ? ?].
  unfold on_the_way. rewrite (an_empty_hand (swap Now) Empty : hand s receiver = None).
  rewrite <- (proj2 (contents_are_as_expected Now)), !Zlength_correct in *.
  destruct (is_last a), (hand s sender); cbn [app listed option_map length]; rewrite ?app_length;
    cbn [length]; lia.
Qed.

Lemma disconnected_means_empty : disconnects_only_once_empty the_ring.
Proof.
  intros s op k (b & a & next & M)%coming_is_moving.
  destruct (what_returns_mean M (calls_fit M)) as (_ & Heard & At & _). specialize (At eq_refl).
  destruct (what_is_heard_is_final M) as [Has_closed _]; [auto|].
  pose proof (an_empty_slot_means_caught_up M (a_disconnected_receiver_has_nothing (swap M) At)).
  pose proof (the_last_is_alone (swap M)) as Alone.
  destruct b as [p ? ? ?]. cbn in At. subst p.
  assert (holds_slot a = false /\ in_hand sender a = None) as [Free Hand].
  { destruct a as [[] ? ? ?]; try easy; now discriminate Alone. }
  destruct (the_backlog (swap M)) as (backlog & -> & Length); try easy. rewrite Hand in Length.
  rewrite (@Zlength_nil_inv _ backlog); [apply app_nil_r|cbn in *; lia].
Qed.

Lemma wiped_before_a_receive_returns : wipes_as_it_receives needs_drop the_ring.
Proof.
  intros s op r k i m (b & a & next & M)%coming_is_moving Content.
  change (is_dirty (Residue m) = false). rewrite <- Content.
  apply (nothing_is_dirty _ M); [apply (what_returns_mean M (calls_fit M))|].
  destruct (when_messages_move M) as (_ & _ & Is_open).
  pose proof (the_last_is_alone (swap M)) as Alone.
  destruct (always_orderly s (is_reachable M)) as [_ Sensible].
  specialize (Sensible (peer receiver)).
  rewrite (where_the_other_is M) in Sensible. rewrite Is_open in Alone.
  destruct a as [[] ? ? ?]; try reflexivity; [discriminate Sensible|now discriminate Alone].
Qed.

Lemma wiped_by_the_drain : wipes_as_it_drains needs_drop N the_ring.
Proof.
  intros s i [[t (me & other & next & M)%coming_is_moving]|[R Over]].
  - apply (a_drained_ring_is_clean i M), (what_returns_mean M (calls_fit M)).
  - destruct (when_it_is_over R Over) as (t & me & other & Now & Me & _).
    apply (a_drained_ring_is_clean i Now). unfold has_drained. now rewrite Me.
Qed.

Lemma at_rest_a_sleeper_is_blocked {s t me other} :
  situation s t me other -> at_rest s -> is_asleep s t ->
  is_retrying me /\ has_notified other = false /\ passed me = passed other + lead t.
Proof.
  intros Now Rest Asleep. red in Asleep. destruct (asleep_on s t) as [l|] eqn:On; [|easy].
  destruct (sleepers_sleep_soundly Now l On) as (-> & ? & [Waking|[[Blocked _] ?]]).
  - specialize (Rest (peer t)). red in Rest.
    rewrite (proj1 (history_tells_where (swap Now))) in Rest.
    unfold is_asleep, is_busy, about_to_wake in *. destruct (asleep_on s (peer t)) as [l|] eqn:Peer.
    + destruct (sleepers_sleep_soundly (swap Now) l Peer) as (_ & [At|At] & _);
        now rewrite At in Waking.
    + destruct (at_ other); try discriminate; now destruct Rest.
  - rewrite (owns_unless_at_the_limit Now) in Blocked. pose proof (counts_are_close Now).
    intuition lia.
Qed.

Lemma at_rest_a_sleepers_peer_is_idle {s t me other} : situation s t me other ->
  at_rest s -> is_asleep s t -> at_ other = Idle.
Proof.
  intros Now Rest Asleep.
  destruct (at_rest_a_sleeper_is_blocked Now Rest Asleep) as (_ & Open & Count).
  destruct (is_busy other) eqn:Busy; [|now destruct other as [[] ? ? ?]].
  rewrite <- (proj1 (history_tells_where (swap Now))) in Busy.
  destruct (at_rest_a_sleeper_is_blocked (swap Now) Rest (Rest _ Busy)) as (_ & _ & ?).
  pose proof (leads_add_up (of_an_end Now)). pose proof has_room. lia.
Qed.

Lemma no_wake_up_is_lost : sleeps_only_while_it_has_to N the_ring.
Proof.
  intros s t R T Rest Asleep. pose proof (situation_of s t R T) as Now.
  destruct (at_rest_a_sleeper_is_blocked Now Rest Asleep) as (Retries & _ & Count).
  pose proof (at_rest_a_sleepers_peer_is_idle Now Rest Asleep) as Is_idle.
  destruct (local_of s t) as [p ? ? ?], (local_of s (peer t)) as [q ? ? ?]. cbn in Is_idle. subst q.
  split; [apply (history_tells_where (swap Now))|]. red in Retries. cbn in Retries.
  destruct T as [-> | ->], Retries as [-> | ->];
    [pose proof Now as Ends..|pose proof (swap Now) as Ends|pose proof (swap Now) as Ends];
    (destruct (the_backlog Ends) as (backlog & -> & Length); [easy..|]);
    rewrite !Zlength_correct, app_length in *; cbn in *; lia.
Qed.

Lemma at_rest_nothing_is_claimed {s a b} : situation s sender a b -> at_rest s -> claim a = None.
Proof.
  intros Now Rest. destruct (is_busy a) eqn:Busy; [|now destruct a as [[] ? ? ?]].
  rewrite <- (proj1 (history_tells_where Now)) in Busy. unfold claim.
  now destruct (at_rest_a_sleeper_is_blocked Now Rest (Rest _ Busy)) as [[-> | ->] _].
Qed.

Lemma no_task_is_forgotten : pends_only_while_it_has_to N the_ring.
Proof.
  intros s Now%as_the_sender_sees Rest Pending.
  destruct (a_pending_task_is_armed Now Pending) as (Is_idle & Cell & How). eexists.
  split; [exact Cell|].
  rewrite (at_rest_nothing_is_claimed Now Rest) in How.
  destruct How as [|[|[Watched Open]]]; [auto|easy|right].
  apply a_watched_slot_is_empty in Watched as [Count%(an_empty_slot_means_caught_up (swap Now)) _];
    [|apply (newest_is_legal Now)].
  assert (Also_idle : at_ (sender_in s) = Idle).
  { destruct (is_busy (sender_in s)) eqn:Busy; [|now destruct (sender_in s) as [[] ? ? ?]].
    rewrite <- (proj1 (history_tells_where Now)) in Busy. pose proof has_room.
    destruct (at_rest_a_sleeper_is_blocked Now Rest (Rest _ Busy)) as (_ & _ & Full). cbn in Full.
    lia. }
  destruct (sender_in s) as [p ? ? ?], (receiver_in s) as [q ? ? ?]. cbn in Is_idle, Also_idle.
  subst p q.
  split; [apply (history_tells_where Now)|].
  destruct (the_backlog Now) as (backlog & -> & Length); [easy..|].
  rewrite !Zlength_correct, app_length in *. cbn in *. lia.
Qed.

End Correct.

Section Statements.
Context (w : wait) (needs_drop on_heap : bool) (N : Z) (has_room : 0 < N).
Notation P := (ring w needs_drop on_heap N).
Let S : setting := Build_setting w needs_drop on_heap N has_room.

Lemma ring_is_safe : safe P.
Proof. exact (@no_step_is_an_error S). Qed.

Lemma ring_delivers_each_message : ring_delivers on_heap P.
Proof.
  exact (conj (@order_is_kept S) (conj (@nothing_is_leaked S)
        (conj (@the_refused_message_comes_back S)
        (conj (@results_come_with_their_messages S) (conj (@discards_come_last S)
        (conj (@disconnected_means_dropped S) (@disconnected_means_empty S))))))).
Qed.

Lemma ring_wipes : wipes_as_it_receives needs_drop P /\ wipes_as_it_drains needs_drop N P.
Proof. exact (conj (@wiped_before_a_receive_returns S) (@wiped_by_the_drain S)). Qed.

Lemma ring_loses_no_wake_up : sleeps_only_while_it_has_to N P.
Proof. exact (@no_wake_up_is_lost S). Qed.

Lemma ring_wakes_a_pending_task : pends_only_while_it_has_to N P.
Proof. exact (@no_task_is_forgotten S). Qed.

Lemma ring_is_never_stuck : never_stuck P.
Proof. exact (@no_end_is_stuck S). Qed.

Lemma ring_keeps_secrets : keeps_secrets P.
Proof. apply safe_keeps_secrets, ring_is_safe. Qed.

End Statements.
