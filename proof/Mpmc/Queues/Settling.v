(** Each operation leaves nobody waiting in vain. *)

From Secrsl Require Export Mpmc.Queues.Dispatching.

Section Settling.
Context (capacity : option nat).

Definition is_good s : Prop := is_sound capacity s /\ is_settled s.

Lemma dispatch_is_good s : is_sound capacity s -> is_good (dispatch s).
Proof. now intros (? & ? & _)%dispatch_spec. Qed.

Lemma noting_is_good e s : is_good s -> is_good (note e s).
Proof. now intros [[] ?]. Qed.

Lemma selecting_is_good k s : is_good s -> is_good (select k s).
Proof.
  intros [Sound Settled]. split; [now apply selecting_is_sound|]. intros Owes%Settled. cbn.
  destruct (is_closed s); [easy|]. intros w In. now apply selecting_keeps_waiting, Owes.
Qed.

Lemma fits_within s : has_room capacity s = true -> forall m, is_bounded capacity (push m s).
Proof.
  unfold is_bounded. destruct capacity; [|easy]. intros ?%Nat.ltb_lt m. cbn. rewrite app_length.
  cbn. lia.
Qed.

Lemma pushing_is_sound m s : has_room capacity s = true -> is_sound capacity s ->
  is_sound capacity (push m s).
Proof.
  intros Room [_ ? Wait Exist]. split; [now apply fits_within|easy| |].
  - intros Open _. now apply Wait.
  - intros Few%Exist. unfold_lengths. cbn. rewrite app_length. lia.
Qed.

(** [s'] differs in having lost some threads, futures or streams, or waiters for closing. *)
Lemma fewer_receivers_is_good s s' :
  (forall id, incl (queue s' id) (queue s id)) -> queue s' Senders = queue s Senders ->
  queue s' Reserved = queue s Reserved -> buffer s' = buffer s -> is_closed s' = is_closed s ->
  selected s' = selected s -> owes_resume s' = owes_resume s -> batch s' <= BATCH ->
  is_good s -> is_good s'.
Proof.
  intros Fewer Senders Reserved Buffer Closed Selected Owes Batch [[] Settled].
  split; [split|]; unfold is_settled, is_bounded in *; unfold_lengths;
    rewrite ?Senders, ?Reserved, ?Buffer, ?Closed, ?Selected, ?Owes; try easy.
  intros Holds%Settled. destruct (is_closed s).
  - intros id. apply incl_l_nil. rewrite <- (Holds id). apply Fewer.
  - intros w In. apply Holds. revert w In. repeat apply incl_app_app; apply Fewer.
Qed.

Lemma skipping_threads_is_good s s' : skips Threads s s' -> is_good s -> is_good s'.
Proof.
  intros [[won Split] _ Others] Good. apply (fewer_receivers_is_good s); auto.
  - intros []; try (rewrite Others by easy; apply incl_refl). rewrite Split.
    apply incl_appr, incl_refl.
  - rewrite same_batch. apply Good.
Qed.

Lemma attempt_send_spec m how s s' is_sent :
  is_good s -> batch s = 0 -> attempt_send capacity m how s = (s', is_sent) ->
  is_good s' /\ (is_sent = false -> is_closed s' = false -> has_room capacity s' = false).
Proof.
  intros Good Batch. unfold attempt_send, send. destruct (is_closed s) eqn:Closed.
  { intros [= <- <-]. split; [easy|congruence]. }
  destruct (find_oldest _ _ _) as [s1 found] eqn:Find.
  apply find_oldest_spec in Find as [Skips Found].
  apply (skipping_threads_is_good _ _ Skips) in Good.
  destruct found as [|w rest]; [destruct (has_room _ s1) eqn:Room|]; intros [= <- <-];
    (split; [|easy]).
  - apply dispatch_is_good, pushing_is_sound, Good. easy.
  - easy.
  - apply selecting_is_good, (fewer_receivers_is_good s1); try easy.
    + intros []; try apply incl_refl. rewrite (proj1 Found). apply incl_tl, incl_refl.
    + cbn. rewrite (same_batch _ _ _ Skips), Batch. destruct (takes_room _ _); cbv; lia.
Qed.

Lemma popping_when_closed_is_good r s : is_closed s = true -> is_good s -> is_good (fst (pop r s)).
Proof.
  intros Closed Good. unfold pop. destruct (buffer s) eqn:Buffer; [easy|].
  destruct Good as [[] Settled].
  unfold is_good, is_settled, is_bounded in *. cbn. rewrite Closed, Buffer in *.
  split; [split; cbn; try congruence|easy]. unfold is_bounded. destruct capacity; cbn in *; lia.
Qed.

Lemma receive_is_good r set_aside s : is_good s -> batch s = 0 ->
  is_good (fst (receive r set_aside s)).
Proof.
  intros Good Batch. destruct (is_closed s) eqn:Closed.
  { unfold receive. rewrite Closed. now apply popping_when_closed_is_good. }
  destruct Good as [Sound Settled], (receive r set_aside s) as [s' got] eqn:Receive.
  destruct (receive_is_calm capacity r set_aside s s' got) as [? [Open Owes Waiting]]; try easy.
  { rewrite Batch. cbv. lia. }
  apply (receive_spec capacity) in Receive as [[Stay] _]; [|easy]. split; [easy|].
  unfold is_settled, waiting_receivers in *. cbn. rewrite Open, Owes, Closed, !Stay in * by easy.
  auto.
Qed.

Lemma joining_senders_is_sound w s :
  is_sound capacity s -> has_room capacity s = false \/ is_selected s (kind_of w) = true ->
  is_sound capacity (set_queue Senders (queue s Senders ++ [w]) s).
Proof.
  intros [? ? Wait Exist] Must. split; try easy; unfold_lengths; cbn.
  - intros Open Room. apply Forall_app. split; [auto|]. constructor; [|easy].
    destruct Must; congruence.
  - intros Few%Exist. rewrite app_length. lia.
Qed.

Lemma new_ticket_is_good s : is_good s -> is_good (new_ticket s).
Proof. now intros [[] ?]. Qed.

Lemma joining_is_good id k old s : id <> Senders -> id <> Reserved -> is_closed s = false ->
  id = Closing \/ receiver_has_to_wait k s -> is_good s -> is_good (join id k 0 old s).
Proof.
  intros NotSenders NotReserved Open Must [[] Settled]. unfold join, is_settled in *.
  rewrite Open in Settled.
  destruct (old =? 0), id; try easy; (split; [easy|]);
    intros Owes; pose proof (Settled Owes) as Holds; cbn; rewrite Open;
    intros w In; try (now apply Holds); specialize (Holds w); unfold waiting_receivers in *;
      cbn in In;
    rewrite !in_app_iff, ?in_insert in *; (destruct Must as [|Must]; [easy|]);
    decompose [or] In; subst; try exact Must; apply Holds; tauto.
Qed.

Lemma send_or_wait_is_good k m s : is_good s -> batch s = 0 -> is_good (send_or_wait capacity k m s).
Proof.
  intros Good Batch. unfold send_or_wait. destruct (attempt_send _ _ _ _) as [s1 is_sent] eqn:Attempt.
  apply attempt_send_spec in Attempt as [Good1 Full]; [|now apply noting_is_good|easy].
  destruct is_sent; [easy|]. destruct (is_closed s1); [now apply noting_is_good|].
  apply dispatch_is_good, joining_senders_is_sound; [now apply new_ticket_is_good|auto].
Qed.

Lemma receive_or_wait_is_good id k old s : id <> Senders -> id <> Reserved ->
  is_good s -> batch s = 0 -> is_good (receive_or_wait capacity id k old s).
Proof.
  intros ? ? Good Batch. unfold receive_or_wait, attempt_receive.
  pose proof (receive_is_good Caller (reservations s) s Good Batch) as Good1.
  destruct (receive _ _ s) as [s1 []] eqn:Receive; [easy|]. cbn in *.
  destruct (is_closed s1) eqn:Open1; [easy|]. apply joining_is_good; try easy. do 2 right.
  destruct (is_closed s) eqn:Open.
  { unfold receive, pop in Receive. rewrite Open in Receive. destruct (buffer s); congruence. }
  apply (receive_spec capacity) in Receive as (_ & Failed & Reserved); [|easy].
  rewrite Reserved by now apply Good. specialize (Failed eq_refl).
  pose proof (available_to_is_less k s1). lia.
Qed.

Section Leaving.
Context id (w : waiter) (a b : list waiter) s (Queue : queue s id = a ++ w :: b).
Let left := leave id w (a ++ b) s.

Lemma leaving_when_closed_is_good : is_closed s = true -> is_good s -> is_good left.
Proof.
  intros Closed [[] Settled]. split; [subst left; destruct id; split; cbn; try easy; congruence|].
  intros Owes. unfold is_settled in Settled. rewrite Closed in Settled.
  rewrite Settled in Queue by now destruct id. now destruct a.
Qed.

Lemma losing_a_reservation_is_sound : id = Reserved -> is_sound capacity s -> is_sound capacity left.
Proof.
  subst left. intros -> [? ? ? Exist]. split; try easy. intros Few%Exist. unfold_lengths. cbn.
  rewrite Queue, !app_length in *. cbn in *. lia.
Qed.

Lemma using_a_reservation_is_good : id = Reserved -> is_good s -> batch s = 0 ->
  is_good (fst (receive Caller 0 left)).
Proof.
  intros Id Good Batch. destruct (is_closed s) eqn:Open.
  { apply receive_is_good; [now apply leaving_when_closed_is_good|subst left; now rewrite Id]. }
  destruct Good as [Sound Settled]. apply (losing_a_reservation_is_sound Id) in Sound.
  subst left. rewrite Id in *. destruct (receive _ _ _) as [s' got] eqn:Receive. split.
  { eapply receive_is_calm, Receive; try easy. cbn. rewrite Batch. cbv. lia. }
  apply (receive_spec capacity) in Receive as ([Stay Closed Owes _ _ Won Fewer _ _] & Failed &
      Reserved); [|easy].
  specialize (Reserved (reserved_exist _ _ Sound Open)).
  unfold is_settled, waiting_receivers in *. cbn in *. rewrite Closed, Owes, Open, !Stay in * by easy.
  intros Owing v In. destruct (Settled Owing v In) as [|Few]; [left; auto|].
  destruct (Fewer (kind_of v)); [now left|right]. pose proof (available_to_is_less (kind_of v) s').
  unfold_lengths. cbn in *. rewrite Queue, !app_length in *.
  destruct got; [|specialize (Failed eq_refl)]; cbn in *; lia.
Qed.

Lemma withdrawing_is_good : id = Senders -> is_good s -> is_good (withdraw_reservations left).
Proof.
  subst left. intros -> [[? ? Wait _] Settled]. split; [split|]; try easy.
  - intros Open Room. specialize (Wait Open Room). cbn. rewrite Queue, Forall_app in *.
    now destruct Wait as [? ?%Forall_inv_tail].
  - intros _. unfold_lengths. cbn. rewrite firstn_length. lia.
  - intros Holds%Settled. cbn. destruct (is_closed s); [rewrite Holds in Queue; now destruct a|].
    intros v [|Few]%Holds; [now left|right]. unfold_lengths. cbn.
    pose proof (filter_shortens (can_serve (selected s) (kind_of v)) (a ++ b)).
    rewrite firstn_length, Queue, !filter_app, !app_length in *. cbn in Few.
    destruct (can_serve _ _ w); cbn in *; lia.
Qed.

Lemma cancelling_is_good : is_good s -> is_good (cancel id left).
Proof.
  intros Good. pose proof withdrawing_is_good. pose proof losing_a_reservation_is_sound.
  subst left. destruct id; auto; try (apply dispatch_is_good; destruct Good; now auto).
  all: apply (fewer_receivers_is_good s); try easy; try apply Good.
  all: intros []; try apply incl_refl; cbn; rewrite Queue; auto with datatypes.
Qed.

End Leaving.

(** Between a select's sends: it may join, since the buffer is full or it has been won already. *)
Definition may_add_a_send id s : Prop := has_room capacity s = false \/
  is_selected s (Select id) = true.

Lemma serving_keeps_a_sender id s s' :
  is_sound capacity s -> is_closed s = false -> serve_next s = Some s' ->
  is_selected s (Select id) = true \/ In (Select id) (map kind_of (queue s Senders)) ->
  is_selected s' (Select id) = true \/ In (Select id) (map kind_of (queue s' Senders)).
Proof.
  intros Sound Open. unfold serve_next. rewrite Open. destruct (_ <=? _); [easy|].
  destruct (future_is_next s); [|destruct (is_empty _)];
    (destruct (queue s _) as [|w rest] at 1; [easy|]; intros [= <-]); try easy.
  unfold serve_thread. destruct (is_selected s (kind_of w)); [easy|].
  destruct (receive _ _ _) as [s1 got] eqn:Receive.
  apply (receive_spec capacity) in Receive as [Takes _]; [|easy].
  intros Was. assert (is_selected s1 (Select id) = true \/
    In (Select id) (map kind_of (queue s1 Senders))).
  { destruct Was; [left; now apply Takes, selected_grows|now apply Takes]. }
  now destruct (got || _).
Qed.

Lemma adding_a_send_is_good id m s (s' :=
  join Senders (Select id) m 0 (note (Offered m) (new_batch s))) :
  is_sound capacity s -> is_closed s = false -> may_add_a_send id s ->
  is_good s' /\ is_closed s' = false /\ may_add_a_send id s' /\
  (receiver_has_to_wait (Select id) s -> receiver_has_to_wait (Select id) s').
Proof.
  intros Sound Open May. subst s'. unfold join. cbn [Nat.eqb enqueue]. set (s0 := set_queue _ _ _).
  assert (Sound0 : is_sound capacity s0).
  { apply joining_senders_is_sound; [|easy]. destruct Sound. split; try easy. cbv. lia. }
  destruct (dispatch_spec capacity s0 Sound0) as (Sound' & Settled & Closed & Waiting).
  split; [easy|]. split; [now rewrite Closed|]. split.
  - assert (Still : is_selected (dispatch s0) (Select id) = true \/
                    In (Select id) (map kind_of (queue (dispatch s0) Senders))).
    { destruct (dispatch_induction capacity (fun s => is_closed s = false /\
        (is_selected s (Select id) = true \/ In (Select id) (map kind_of (queue s Senders)))) s0)
        as (? & _ & [] & [[-> _]| ->]); try easy.
      - intros s1 s2 Sound1 Room Next []. split; [|now apply (serving_keeps_a_sender id s1)].
        destruct (serve_next_spec _ _ _ Sound1 Room Next) as (_ & [] & _). congruence.
      - split; [easy|right]. cbn. rewrite map_app. apply in_elt. }
    unfold may_add_a_send. destruct (has_room _ (dispatch s0)) eqn:Room; [right|now left].
    destruct Still as [|(w & <- & In)%in_map_iff]; [easy|].
    revert w In. apply Forall_forall, Sound'; [now rewrite Closed|easy].
  - intros Had. apply Waiting; [easy|]. destruct Had; [now left|right]. unfold_lengths. cbn.
    rewrite filter_app, app_length. cbn. unfold can_serve at 2, is_own. cbn. rewrite Nat.eqb_refl.
    cbn. lia.
Qed.

Lemma registering_is_good id sends receives s :
  may_register capacity sends receives s = true -> is_good s ->
    is_good (register id sends receives s).
Proof.
  intros [[Open%negb_true_iff Sends]%andb_prop Receives]%andb_prop Good.
  assert (May : sends <> [] -> may_add_a_send id s).
  { destruct sends; [easy|left]. unfold send_may_wait in Sends.
    destruct capacity as [[|]|]; [easy|now apply negb_true_iff..]. }
  assert (Must : receives <> 0 -> receiver_has_to_wait (Select id) s).
  { destruct receives; [easy|right]. pose proof (available_to_is_less (Select id) s).
    apply orb_prop in Receives as [|[[Buffered Empty]%andb_prop|?%Nat.leb_le]%orb_prop]; [easy| |lia].
    pose proof (senders_wait _ _ (proj1 Good) Open) as Won. unfold_lengths.
    destruct (buffer s); [|easy]. clear - Won Buffered.
    assert (Room : fits capacity 0 = true) by now destruct capacity as [[|]|].
    induction (Won Room) as [|w q Selected _ IH]; cbn; [lia|].
    unfold can_serve at 1. rewrite Selected, orb_true_r. apply IH. intros _.
    now apply (Forall_inv_tail (Won Room)). }
  clear Sends Receives. unfold register. revert s Open Good May Must.
  induction sends as [|m sends IH]; intros s Open Good May Must; cbn [fold_left].
  - destruct receives as [|n]; [easy|]. specialize (Must (Nat.neq_succ_0 n)). generalize (S n).
    intros count. set (add := join _ _ _ _).
    enough (is_good (Nat.iter count add s) /\ is_closed (Nat.iter count add s) = false /\
            receiver_has_to_wait (Select id) (Nat.iter count add s)) by easy.
    induction count as [|count (? & ? & ?)]; [easy|]. split; [apply joining_is_good; auto|]; easy.
  - destruct (adding_a_send_is_good id m s) as (? & ? & ? & ?); [apply Good|easy|now apply May|].
    apply IH; auto.
Qed.

Lemma drop_all_is_good s : is_closed s = true -> is_good s -> is_good (drop_all s).
Proof.
  unfold drop_all. remember (buffer s) as messages eqn:Buffer. revert s Buffer.
  induction messages as [|m rest IH]; intros s Buffer Closed Good; [easy|]. apply IH; try easy.
  apply (popping_when_closed_is_good Caller _ Closed) in Good. unfold pop in Good.
  rewrite <- Buffer in Good. now destruct Good as [[] ?].
Qed.

Lemma closing_is_sound s : is_sound capacity s -> is_sound capacity (set_closed s).
Proof. now intros []. Qed.

Lemma beginning_is_good s : is_good s -> is_good (begin s).
Proof. intros [[] ?]. split; [split|]; try easy. cbv. lia. Qed.

Lemma each_operation_is_good op s : is_good s -> batch s = 0 -> is_good (operate capacity op s).
Proof.
  intros Good Batch. destruct op; cbn [operate];
    auto using send_or_wait_is_good, selecting_is_good; try now apply receive_or_wait_is_good.
  - destruct (_ && _) eqn:Fast; [|auto using noting_is_good].
    apply andb_prop in Fast as [[Open Nobody%negb_false_iff]%negb_true_iff%orb_false_elim Room].
    split; [apply pushing_is_sound; [easy|now apply noting_is_good]|]. intros _. cbn in Open |- *.
    rewrite Open. unfold waiting_receivers in Nobody. cbn in Nobody. now destruct (_ ++ _).
  - destruct (head_has_a_spare s) eqn:Spare; [|easy].
    destruct (is_closed s) eqn:Open; [now apply popping_when_closed_is_good|].
    apply andb_prop in Spare as [Nobody Spare%Nat.ltb_lt]. unfold pop.
    destruct (buffer s) eqn:Buffer; [easy|].
    destruct Good as [[] Settled]. unfold is_good, is_settled, is_bounded in *. cbn.
    rewrite Open in *.
    split; [split|]; unfold is_bounded; unfold_lengths; cbn; rewrite ?Buffer in *;
      destruct (queue s Senders); try easy; cbn in *; try lia.
    + destruct capacity; lia.
    + intros Owes w In. destruct (Settled Owes w In); [auto|lia].
  - destruct (attempt_send _ _ _ _) as [s1 is_sent] eqn:Attempt.
    apply attempt_send_spec in Attempt as [? _]; [|now apply noting_is_good|easy].
    destruct is_sent; auto using noting_is_good.
  - now apply receive_is_good.
  - destruct (is_closed s) eqn:Open; [easy|]. apply joining_is_good; auto; easy.
  - destruct (remove _ _) as [[w rest]|] eqn:Remove; [|easy].
    apply remove_splits in Remove as (_ & a & b & Queue & ->).
    destruct id; try (now apply using_a_reservation_is_good);
      (destruct (is_closed s) eqn:Closed; [now apply leaving_when_closed_is_good|easy]).
  - destruct (remove _ _) as [[w rest]|] eqn:Remove; [|easy].
    apply remove_splits in Remove as (_ & a & b & Queue & ->). now apply cancelling_is_good.
  - destruct (may_register _ _ _ _) eqn:May; [now apply registering_is_good|easy].
  - apply dispatch_is_good, closing_is_sound, Good.
  - destruct (is_closed s) eqn:Closed; [now apply drop_all_is_good|].
    destruct (dispatch_spec capacity (set_closed s)) as (? & ? & ? & _);
      [apply closing_is_sound, Good|].
    now apply drop_all_is_good.
  - apply dispatch_is_good. now destruct Good as [[] _].
  - now destruct Good as [[] ?].
Qed.

Lemma after_induction (I : state -> Prop) :
  I start -> (forall s op, is_good s -> I s -> I (perform capacity s op)) ->
  forall ops, is_good (after capacity ops) /\ I (after capacity ops).
Proof.
  intros Start Step ops. unfold after. induction ops as [|op ops [Good Holds]] using rev_ind.
  - split; [|easy]. split; [split|]; try easy; cbv; auto. destruct capacity; lia.
  - rewrite fold_left_app. split; [|now apply Step].
    now apply each_operation_is_good; [apply beginning_is_good|].
Qed.

Lemma always_good ops : is_good (after capacity ops).
Proof. now apply (after_induction (fun _ => True)). Qed.

Lemma nobody_waits_in_vain ops : leaves_nobody_waiting_in_vain capacity (after capacity ops).
Proof.
  destruct (always_good ops) as [[] Settled]. unfold leaves_nobody_waiting_in_vain, is_settled in *.
  destruct (is_closed _); auto.
Qed.

End Settling.
