(** [dispatch] ends, and then either nobody is left to serve or a [Resume] is owed. *)

From Secrsl Require Export Mpmc.Queues.Receiving.

Lemma insert_permutes w q : Permutation (w :: q) (insert w q).
Proof.
  induction q as [|v q IH]; cbn; [easy|]. destruct (_ <? _); [|easy]. now rewrite perm_swap, IH.
Qed.

Lemma insert_length w q : length (insert w q) = S (length q).
Proof. now rewrite <- insert_permutes. Qed.

Lemma in_insert v w q : In v (insert w q) <-> w = v \/ In v q.
Proof. now rewrite <- insert_permutes. Qed.

Lemma remove_splits t q w rest : remove t q = Some (w, rest) ->
  ticket w = t /\ exists a b, q = a ++ w :: b /\ rest = a ++ b.
Proof.
  revert rest. induction q as [|v q IH]; cbn; intros rest; [easy|].
  destruct (Nat.eqb_spec (ticket v) t); [intros [= <- <-]; split; [easy|now exists [], q]|].
  destruct (remove t q) as [[? others]|]; [intros [= -> <-]|easy].
  destruct (IH _ eq_refl) as (? & a & b & -> & ->). split; [easy|]. now exists (v :: a), b.
Qed.

Lemma selecting_keeps_waiting k k' s : receiver_has_to_wait k s ->
  receiver_has_to_wait k (select k' s).
Proof.
  intros [Won|Few]; [left; now apply selected_grows|right]. unfold_lengths. cbn.
  eapply Nat.le_trans, Few. apply Nat.add_le_mono_l, fewer_can_serve.
Qed.

Section Dispatching.
Context (capacity : option nat).

(** What holds even while a [Resume] is owed. *)
Record is_sound s : Prop := {
  bounded : is_bounded capacity s;
  batch_fits : batch s <= BATCH;
  senders_wait : is_closed s = false -> senders_have_to_wait capacity s;
  reserved_exist : is_closed s = false -> reservations s <= available s }.

Lemma selecting_is_sound k s : is_sound s -> is_sound (select k s).
Proof.
  intros [? ? Wait ?]. split; try easy. intros Open Room.
  eapply Forall_impl, (Wait Open Room). intros w. apply selected_grows.
Qed.

(** A step that makes nothing newly available. *)
Record is_calm (s s' : state) : Prop := {
  calm_closed : is_closed s' = is_closed s;
  calm_owes : owes_resume s' = owes_resume s;
  calm_waiting k : is_closed s = false -> receiver_has_to_wait k s -> receiver_has_to_wait k s' }.

Lemma receive_is_calm r set_aside s s' got :
  is_closed s = false -> is_sound s -> batch s < BATCH -> receive r set_aside s = (s', got) ->
  is_sound s' /\ is_calm s s'.
Proof.
  intros Open [Bounded _ Wait Exist] Room ([] & _ & Reserved)%(receive_spec capacity); [|easy].
  specialize (Reserved (Exist Open)). destruct (senders_still_wait Bounded (Wait Open)).
  split; split; try easy; try (destruct got; cbn in *; lia).
  intros k _ [Won|Few]; [left; auto|]. destruct (fewer_to k); [now left|right].
  pose proof (available_to_is_less k s'). lia.
Qed.

Lemma room_for_one s w : Nat.b2n (takes_room s w) <= 1.
Proof. destruct (takes_room s w); cbn; lia. Qed.

Local Ltac by_lengths Queue :=
  unfold_lengths; cbn; rewrite ?Queue, ?insert_length; cbn; intros;
  repeat match goal with |- context [Nat.b2n (takes_room ?s ?w)] =>
    generalize (room_for_one s w); generalize (Nat.b2n (takes_room s w)); intros end;
  unfold BATCH in *; intuition lia.

Lemma serve_thread_spec w rest s (s' := serve_thread w rest s) :
  is_closed s = false -> is_sound s -> batch s + 2 <= BATCH -> queue s Threads = w :: rest ->
  reservations s < available s -> is_sound s' /\ is_calm s s' /\ work s' < work s.
Proof.
  intros Open Sound Room Queue Surplus. subst s'. unfold serve_thread.
  destruct (is_selected s (kind_of w)).
  { split; [now destruct Sound|]. split; [easy|]. by_lengths Queue. }
  destruct (receive _ _ _) as [s1 got] eqn:Receive.
  destruct (fun A B C => receive_is_calm _ _ _ _ _ A B C Receive) as [Sound1 [? ? Waiting]];
    [easy|now apply selecting_is_sound|cbn; lia|].
  apply (receive_spec capacity) in Receive as ([Stay _ _ Wakes Fewer _ _ _ _] & Failed & Reserved);
    [|easy].
  assert (Less : work s1 < work s).
  { specialize (Reserved (reserved_exist _ Sound Open)). unfold_lengths.
    rewrite (Stay Threads), (Stay Futures), (Stay Streams), (Stay Closing) by easy.
    destruct got; [|specialize (Failed eq_refl)]; cbn in *; lia. }
  assert (Waits : forall k, receiver_has_to_wait k s -> receiver_has_to_wait k s1)
    by auto using selecting_keeps_waiting.
  destruct (got || _); (split; [|split; [split; try easy; intros k _; apply Waits|]]); try easy.
  - destruct Sound1. split; try easy. destruct got; cbn in Wakes; by_lengths Queue.
  - revert Less. assert (Queue1 : queue s1 Threads = w :: rest) by now rewrite Stay.
    by_lengths Queue1.
Qed.

Lemma serve_next_spec s s' : is_sound s -> batch s + 2 <= BATCH -> serve_next s = Some s' ->
  is_sound s' /\ is_calm s s' /\ work s' < work s.
Proof.
  intros Sound Room. unfold serve_next. destruct (is_closed s) eqn:Closed.
  { destruct (first_in_use s) as [id|]; [|easy]. destruct (queue s id) as [|w rest] eqn:Queue;
      [easy|].
    intros [= <-]. unfold refuse. destruct Sound.
    destruct (_ || _), id; (split; [|split]); try split; try easy; cbn; try congruence;
      by_lengths Queue. }
  destruct (Nat.leb_spec (available s) (reservations s)) as [|Surplus]; [easy|].
  destruct (future_is_next s); [|destruct (is_empty _)];
    (destruct (queue s _) as [|w rest] eqn:Queue; [easy|]; intros [= <-]).
  3: now apply serve_thread_spec.
  all: destruct Sound; revert Surplus; (intros Surplus; split; [|split]); try split; try easy;
    revert Surplus; by_lengths Queue.
Qed.

Lemma serving_takes_work s : work s = 0 -> serve_next s = None.
Proof.
  intros None. assert (Empty : forall id, queue s id = []).
  { intros id. apply length_zero_iff_nil. unfold_lengths. destruct id; lia. }
  unfold serve_next, first_in_use, future_is_next. cbn. rewrite !Empty. cbn.
  now destruct (is_closed s), (available s <=? reservations s).
Qed.

(** To prove something of [dispatch], prove it of one turn. *)
Lemma dispatch_induction (I : state -> Prop) s :
  (forall s s', is_sound s -> batch s + 2 <= BATCH -> serve_next s = Some s' -> I s -> I s') ->
  is_sound s -> I s ->
  exists s', is_sound s' /\ I s' /\
    (dispatch s = s' /\ serve_next s' = None \/ dispatch s = set_owes_resume true s').
Proof.
  intros Step. unfold dispatch. generalize (le_n (work s)). generalize (work s) at 2 3 4.
  intros fuel. revert s. induction fuel as [|fuel IH]; intros s Enough Sound Holds; cbn.
  { exists s. rewrite serving_takes_work by lia. auto. }
  destruct (serve_next s) as [next|] eqn:Next; [|eauto 6].
  destruct (Nat.leb_spec (batch s + MOST_FOR_ONE_MESSAGE) BATCH) as [Room|]; [|eauto 6].
  destruct (serve_next_spec s next) as (? & _ & ?); try easy. apply IH; eauto. lia.
Qed.

Definition is_settled s : Prop := owes_resume s = false ->
  if is_closed s then forall id, queue s id = []
  else forall w, In w (waiting_receivers s) -> receiver_has_to_wait (kind_of w) s.

Lemma settled_if_nobody_is_next s : serve_next s = None -> is_settled s.
Proof.
  unfold serve_next, is_settled. intros Next _. revert Next. destruct (is_closed s).
  - destruct (first_in_use s) as [id|] eqn:First.
    + apply find_some in First as [_ Used]. now destruct (queue s id).
    + intros _ id. apply find_none with (x := id) in First; [now destruct (queue s id)|].
      destruct id; cbn; tauto.
  - destruct (Nat.leb_spec (available s) (reservations s)).
    + intros _ w _. right. pose proof (available_to_is_less (kind_of w) s). lia.
    + unfold future_is_next, waiting_receivers.
      destruct (queue s Futures), (queue s Threads), (queue s Streams); try easy;
        now destruct (_ <? _).
Qed.

Lemma dispatch_spec s : is_sound s ->
  is_sound (dispatch s) /\ is_settled (dispatch s) /\ is_closed (dispatch s) = is_closed s /\
  forall k, is_closed s = false -> receiver_has_to_wait k s -> receiver_has_to_wait k (dispatch s).
Proof.
  intros Sound. destruct (dispatch_induction (is_calm s) s) as (s' & Sound' & [] & [[-> Next]| ->]);
    try easy.
  - intros s1 s2 ? ? (_ & [? ? Later] & _)%serve_next_spec [? ? Earlier]; try easy.
    split; try congruence. intros. apply Later; [congruence|auto].
  - auto using settled_if_nobody_is_next.
  - now destruct Sound'.
Qed.

(** A [Resume] that owes another has made progress, so they come to an end. *)
Lemma resuming_makes_progress s (s' := perform capacity s Resume) :
  is_sound s -> owes_resume s' = true -> work s' < work s.
Proof.
  intros Sound. subst s'. unfold perform, operate. set (s0 := set_owes_resume false (begin s)).
  assert (Sound0 : is_sound s0) by (destruct Sound; split; try easy; cbn; lia).
  change (work s) with (work s0). unfold dispatch. destruct (work s0) as [|fuel] eqn:Work; [easy|].
  cbn [dispatch_within]. destruct (serve_next s0) as [s1|] eqn:Next; [|easy].
  change (_ <=? _) with true. cbv iota. intros _.
  apply serve_next_spec in Next as (Sound1 & _ & Less); [|easy|cbv; lia]. rewrite Work in Less.
  eapply Nat.le_lt_trans, Less. clear - Sound1. revert s1 Sound1.
  induction fuel as [|fuel IH]; intros s1 Sound1; cbn; [easy|].
  destruct (serve_next s1) as [s2|] eqn:Next; [|easy].
  destruct (Nat.leb_spec (batch s1 + MOST_FOR_ONE_MESSAGE) BATCH); [|easy].
  apply serve_next_spec in Next as (?%IH & _ & ?); try easy. lia.
Qed.

End Dispatching.
