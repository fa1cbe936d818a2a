(** The wait queues keep their promises, after any operations and at any capacity. *)

From Secrsl Require Export Mpmc.Queues.Accounts Mpmc.Queues.Settling.

Section Operation.
Context (capacity : option nat) (op : operation) (before : state).
Notation adds_up := (adds_up capacity op before).
Notation may_receive := (may_receive op).

Lemma leaving_first place id w rest s : queue s id = w :: rest -> may_leave op id w s ->
  adds_up place s -> adds_up place (leave id w rest s).
Proof. apply (leaving _ _ _ _ _ _ []). Qed.

Lemma completing place id w rest s : queue s id = w :: rest ->
  adds_up place s -> adds_up place (leave id w rest (wake w s)).
Proof. intros Queue Holds. apply leaving_first, waking; try easy. right. left. now left. Qed.

Lemma finding place id goes_on s s' found :
  find_oldest id goes_on s = (s', found) -> adds_up place s -> adds_up place s'.
Proof.
  intros [= <- _]. remember (queue s id) as q eqn:Queue. revert s Queue.
  induction q as [|w rest IH]; intros s Queue Holds; cbn; [easy|].
  destruct (_ && _) eqn:Skips; [apply andb_prop in Skips as [_ Won]|easy].
  apply IH; [now rewrite queue_after_leave, same_id|]. apply leaving_first; unfold may_leave; auto.
Qed.

Lemma receiving r set_aside s : may_receive r -> adds_up [] s ->
  adds_up [] (fst (receive r set_aside s)).
Proof.
  intros May Holds. unfold receive. destruct (is_closed s); [now apply popping|].
  destruct (_ <=? _); [easy|]. destruct (buffer s) eqn:Buffer; cbn [is_empty].
  - unfold take_from_sender. destruct (find_oldest _ _ _) as [s1 found] eqn:Find.
    apply (finding _ _ _ _ _ _ Find) in Holds. apply find_oldest_spec in Find as [[] Found].
    destruct found; apply reserving; [easy|]. apply selecting, taking; try easy. congruence.
  - apply reserving. apply (popping _ _ _ _ r _ May) in Holds.
    unfold refill. destruct (find_oldest _ _ _) as [s1 found] eqn:Find.
    apply (finding _ _ _ _ _ _ Find) in Holds. apply find_oldest_spec in Find as [_ Found].
    destruct found; [easy|]. now apply selecting, refilling.
Qed.

Lemma a_threads_turn place w rest s : adds_up place s -> queue s Threads = w :: rest ->
  kind_of w <> Task /\ is_oldest w (queue s Threads) /\
  (future_is_next s = false -> is_oldest w (queue s Futures)).
Proof.
  intros [_ _ _ _ Kinds Threads Futures _ _] Queue. unfold future_is_next. rewrite Queue in *.
  split; [now apply Forall_inv in Kinds|]. split; [now apply older_than_the_first|].
  destruct (queue s State.Futures); [constructor|]. intros ?%Nat.ltb_ge.
  now apply older_than_the_first.
Qed.

Lemma a_futures_turn place w rest s : adds_up place s -> queue s Futures = w :: rest ->
  future_is_next s = true -> is_oldest w (queue s Threads) /\ is_oldest w (queue s Futures).
Proof.
  intros [_ _ _ _ _ Threads Futures _ _] Queue. unfold future_is_next. rewrite Queue in *.
  split; [|now apply older_than_the_first]. destruct (queue s State.Threads); [constructor|].
  now apply older_than_the_first, Nat.lt_le_incl, Nat.ltb_lt.
Qed.

Lemma serving s s' : serve_next s = Some s' -> adds_up [] s -> adds_up [] s'.
Proof.
  unfold serve_next. intros Next Holds. revert Next. destruct (is_closed s) eqn:Open.
  { destruct (first_in_use s) as [id|]; [|easy]. destruct (queue s id) eqn:Queue;
      [easy|intros [= <-]].
    unfold refuse. destruct (_ || _) eqn:Unwoken; [|now apply selecting, completing].
    apply leaving_first; try easy. unfold may_leave.
    apply orb_prop in Unwoken as [?%internal_queue_id_dec_bl|]; auto. }
  destruct (_ <=? _); [easy|]. destruct (future_is_next s) eqn:Turn.
  { destruct (queue s Futures) eqn:Queue; [easy|intros [= <-]].
    apply reserving, completing, taking_a_turn; try easy. eapply a_futures_turn; eauto. }
  destruct (queue s Threads) as [|w rest] eqn:Queue; cbn [is_empty].
  { destruct (queue s Streams) eqn:Streams; [easy|intros [= <-]].
    apply (completing _ State.Streams), taking_a_turn; try easy.
    unfold future_is_next in Turn. rewrite Queue in *. now destruct (queue s Futures). }
  intros [= <-]. unfold serve_thread. destruct (a_threads_turn _ _ _ _ Holds Queue) as (Kind & ? & ?).
  destruct (is_selected s (kind_of w)) eqn:Won; [apply leaving_first; unfold may_leave; auto|].
  apply (selecting _ _ _ _ (kind_of w)), (receiving (Waiting w) (reservations s) _ Kind) in Holds.
  destruct (receive _ _ _) as [s1 got] eqn:Receive. destruct (_ || _); [|easy].
  apply (receive_spec capacity) in Receive as [[Stay] _]; [|easy].
  apply completing, taking_a_turn; cbn; rewrite ?Stay by easy; auto.
Qed.

Lemma dispatching s : adds_up [] s -> adds_up [] (dispatch s).
Proof.
  unfold dispatch. generalize (work s). intros fuel. revert s. induction fuel; intros s Holds; cbn;
    [easy|].
  destruct (serve_next s) eqn:Next; [|easy].
  destruct (_ <=? _); [eauto using serving|now destruct Holds].
Qed.

Lemma sending m how s s' is_sent : is_good capacity s ->
  attempt_send capacity m how s = (s', is_sent) ->
  adds_up [m] s -> adds_up (if is_sent then [] else [m]) s'.
Proof.
  intros Good. unfold attempt_send, send. destruct (is_closed s) eqn:Open; [now intros [= <- <-]|].
  destruct (find_oldest _ _ _) as [s1 found] eqn:Find. intros Result Holds%(finding _ _ _ _ _ _ Find).
  apply find_oldest_spec in Find as [Skips Found].
  assert (Alone : has_room capacity s1 = true -> live (selected s1) (queue s1 Senders) = []).
  { intros Room. apply none_live, (skipping_threads_is_good _ _ _ Skips Good); [|easy].
    now rewrite (same_closed _ _ _ Skips). }
  destruct found as [|w rest]; [destruct (has_room _ s1)|]; injection Result as <- <-;
    auto using dispatching, pushing.
  destruct Found as (Queue & [Empty Turn]%andb_prop & _).
  destruct (a_threads_turn _ _ _ _ Holds Queue) as (Kind & Threads & Futures).
  destruct (buffer s1) eqn:Buffer; [|easy]. apply selecting, passing; [assumption..| |].
  - intros Buffered. apply Alone. now destruct capacity as [[|]|].
  - apply (completing _ State.Threads), taking_a_turn; try easy.
    destruct (has_buffer capacity) eqn:Buffered, how; cbn; try apply negb_true_iff in Turn; auto.
Qed.

Lemma joining_as_a_sender k m s : adds_up [m] s -> adds_up [] (join Senders k m 0 s).
Proof. intros []. now apply dispatching, (joining_senders _ _ _ _ (new_ticket s)). Qed.

Lemma joining id k old s : id <> Senders -> (id = Threads -> k <> Task) ->
  adds_up [] s -> adds_up [] (join id k 0 old s).
Proof.
  intros Id Kind []. unfold join.
  destruct (old =? 0);
    [generalize (joining_others capacity op before id (Waiter (S (last_ticket s)) k 0) (new_ticket s))
                       |generalize (joining_others capacity op before id (Waiter old k 0) s)];
    destruct id; try easy; intros Joins; now apply Joins.
Qed.

Lemma sending_or_waiting k m s : is_good capacity s -> adds_up [] s ->
  adds_up [] (send_or_wait capacity k m s).
Proof.
  intros Good Holds. unfold send_or_wait. destruct (attempt_send _ _ _ _) as [s1 is_sent] eqn:Attempt.
  apply sending in Attempt; [|now apply noting_is_good|now apply offering].
  destruct is_sent, (is_closed s1); auto using giving_back, joining_as_a_sender.
Qed.

Lemma receiving_or_waiting id k old s : may_receive Caller -> id <> Senders ->
  (id = Threads -> k <> Task) ->
  adds_up [] s -> adds_up [] (receive_or_wait capacity id k old s).
Proof.
  intros May Id Kind Holds%(receiving Caller (reservations s) _ May).
  unfold receive_or_wait, attempt_receive. destruct (receive _ _ _), (_ || _); auto using joining.
Qed.

Lemma removing id t w rest s : remove t (queue s id) = Some (w, rest) ->
  op = Cancel id t \/ op = PollEnqueued id t -> adds_up [] s -> adds_up [] (leave id w rest s).
Proof.
  intros (<- & a & b & Queue & ->)%remove_splits Owner. apply leaving; unfold may_leave; auto.
Qed.

Lemma closing s : adds_up [] s -> adds_up [] (close s).
Proof. intros []. now apply dispatching. Qed.

Lemma dropping_all s : op = DropLastReceiver -> is_bounded capacity s ->
  adds_up [] s -> adds_up [] (drop_all s).
Proof.
  unfold drop_all, is_bounded. intros Last Bounded. destruct (has_buffer capacity) eqn:Buffered.
  2: { destruct capacity as [[|]|], (buffer s); easy. }
  clear Bounded. remember (buffer s) as messages eqn:Buffer. revert s Buffer.
  induction messages as [|m rest IH]; intros s Buffer Holds; [easy|]. now apply IH, dropping.
Qed.

Lemma registering id sends receives s : adds_up [] s -> adds_up [] (register id sends receives s).
Proof.
  intros Holds. unfold register. induction receives; [|now apply joining].
  revert s Holds. induction sends as [|m sends IH]; intros s Holds; [easy|].
  apply IH, joining_as_a_sender, offering. now destruct Holds.
Qed.

End Operation.

Section Correct.
Context (capacity : option nat).

Lemma operating op before s : is_good capacity s ->
  adds_up capacity op before [] s -> adds_up capacity op before [] (operate capacity op s).
Proof.
  intros Good Holds. destruct op; cbn [operate];
    auto using sending_or_waiting, selecting, closing; try now apply receiving_or_waiting.
  - destruct (_ && _) eqn:Fast; [|now apply giving_back, offering].
    apply andb_prop in Fast as [[Open _]%negb_true_iff%orb_false_elim Room].
    apply pushing; [now apply none_live, Good|now apply offering].
  - destruct (head_has_a_spare s); [now apply popping|easy].
  - destruct (attempt_send _ _ _ _) as [s1 is_sent] eqn:Attempt.
    eapply sending in Attempt; [|now apply noting_is_good|now apply offering, Holds].
    destruct is_sent; auto using giving_back.
  - now apply receiving.
  - destruct (is_closed s); [easy|now apply joining].
  - destruct (remove _ _) as [[w rest]|] eqn:Remove; [|easy].
    eapply removing in Remove; [| |exact Holds]; [|now right].
    destruct id; try (now apply receiving); now destruct (is_closed s).
  - destruct (remove _ _) as [[w rest]|] eqn:Remove; [|easy].
    eapply removing in Remove; [| |exact Holds]; [|now left].
    destruct id; try easy; [now apply reserving|now apply dispatching].
  - destruct (may_register _ _ _ _); [now apply registering|easy].
  - destruct (is_closed s); [apply dropping_all, Holds; [easy|apply Good]|].
    apply dropping_all, closing, Holds; [easy|]. apply dispatch_is_good, closing_is_sound, Good.
  - apply dispatching. now destruct Holds.
  - now destruct Holds.
Qed.

Lemma performing op op' before s : is_good capacity s ->
  adds_up capacity op' before [] s -> adds_up capacity op s [] (perform capacity s op).
Proof.
  intros Good []. apply operating; [now apply beginning_is_good|]. split; try easy. now left.
Qed.

Lemma always_adds_up ops : exists op before, adds_up capacity op before [] (after capacity ops).
Proof.
  apply (after_induction capacity (fun s => exists op before, adds_up capacity op before [] s)).
  - exists Close, start. split; try easy; constructor.
  - intros s op Good (? & ? & ?). eauto using performing.
Qed.

Context (ops : list operation).
Let s := after capacity ops.

Lemma each_message_is_accounted_for : accounts_for_each_message s.
Proof.
  destruct (always_adds_up ops) as (? & ? & [Offered Sent]).
  rewrite app_nil_r in Offered. split; now apply (Permutation_count_occ Nat.eq_dec).
Qed.

Lemma each_event_is_right e : In e (log s) -> is_right capacity e.
Proof.
  destruct (always_adds_up ops) as (? & ? & [_ _ _ Right]). revert e. now apply Forall_forall.
Qed.

Lemma no_task_is_given_a_message : gives_no_message_to_a_task s.
Proof. intros w m [[]%each_event_is_right|[]%each_event_is_right]; easy. Qed.

Lemma turns_are_kept : Forall (is_in_turn capacity) (log s).
Proof. apply Forall_forall, each_event_is_right. Qed.

Lemma the_next_adds_up op : adds_up capacity op s [] (perform capacity s op).
Proof.
  destruct (always_adds_up ops) as (? & ? & ?). eapply performing; [apply always_good|eauto].
Qed.

Lemma whoever_leaves_is_woken op : wakes_whoever_leaves op s (perform capacity s op).
Proof. apply the_next_adds_up. Qed.

Lemma a_cancel_takes_nothing id t :
  taken_by_callers (log (perform capacity s (Cancel id t))) = taken_by_callers (log s).
Proof. now apply the_next_adds_up. Qed.

Lemma only_the_last_receiver_drops op : op <> DropLastReceiver ->
  dropped (log (perform capacity s op)) = dropped (log s).
Proof. apply the_next_adds_up. Qed.

Lemma the_batch_fits : batch s <= BATCH.
Proof. apply (always_good capacity). Qed.

Lemma the_buffer_fits slots : capacity = Some slots -> length (buffer s) <= slots.
Proof.
  pose proof (bounded _ _ (proj1 (always_good capacity ops))) as Bounded. fold s in Bounded.
  intros Slots. unfold is_bounded in Bounded. now rewrite Slots in Bounded.
Qed.

Lemma resuming_ends (s' := perform capacity s Resume) : owes_resume s' = true -> work s' < work s.
Proof. apply resuming_makes_progress, always_good. Qed.

Lemma a_rendezvous_delivers : capacity = Some 0 -> Permutation (sent (log s)) (received (log s)).
Proof.
  intros Rendezvous. rewrite (proj2 each_message_is_accounted_for).
  pose proof (the_buffer_fits 0 Rendezvous). destruct (buffer s); [|easy].
  destruct (always_adds_up ops) as (? & ? & [_ _ _ Right]). fold s in Right.
  replace (dropped (log s)) with (@nil message); [now rewrite !app_nil_r|].
  induction Right as [|e earlier [_ Buffered] _ IH]; [easy|]. unfold dropped in *. cbn. rewrite <- IH.
  destruct e; try easy. now rewrite Rendezvous in Buffered.
Qed.

End Correct.
