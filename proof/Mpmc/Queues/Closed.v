(** A closed channel only gives up what is in its buffer, and the last receiver drops the rest. *)

From Secrsl Require Export Mpmc.Queues.Correct.

Section Induction.
(** To prove something of a closed channel's buffer and log, prove it of these four changes. *)
Context (capacity : option nat) (I : list message -> list event -> Prop).
Context (offers : forall m b events, I b events -> I b (Offered m :: events)).
Context (refuses : forall m b events, I b events -> I b (CameBack m :: events)).
Context (gives : forall m b events, I (m :: b) events -> I b (Received Caller m :: events)).
Context (drops : forall m b events, I (m :: b) events -> I b (Dropped m :: events)).

Let holds s : Prop := is_closed s = true /\ I (buffer s) (log s).

Lemma leaving_when_closed id w rest s : holds s -> holds (leave id w rest s).
Proof. intros []. destruct id; split; cbn; auto. Qed.

Lemma dispatching_when_closed s : holds s -> holds (dispatch s).
Proof.
  unfold dispatch. generalize (work s). intros fuel. revert s.
  induction fuel as [|fuel IH]; intros s Holds; cbn; [easy|].
  unfold serve_next. rewrite (proj1 Holds). destruct (first_in_use s) as [id|]; [|easy].
  destruct (queue s id) as [|w rest]; [easy|]. destruct (_ <=? _); [apply IH|easy].
  unfold refuse. destruct (_ || _); [now apply leaving_when_closed|].
  now apply (leaving_when_closed id w rest (wake w s)).
Qed.

Lemma receiving_when_closed set_aside s : holds s -> holds (fst (receive Caller set_aside s)).
Proof.
  intros [Closed Holds]. unfold receive, pop. rewrite Closed.
  destruct (buffer s) eqn:Buffer; split; cbn; rewrite ?Buffer; auto.
Qed.

Lemma waiting_when_closed id k old s : holds s -> holds (receive_or_wait capacity id k old s).
Proof.
  intros Holds%(receiving_when_closed (reservations s)). unfold receive_or_wait, attempt_receive.
  destruct (receive _ _ _). cbn in Holds. now rewrite (proj1 Holds), orb_true_r.
Qed.

Lemma dropping_when_closed s : holds s -> holds (drop_all s).
Proof.
  unfold drop_all. remember (buffer s) as messages eqn:Buffer. revert s Buffer.
  induction messages as [|m rest IH]; intros s Buffer [Closed Holds]; [easy|].
  rewrite <- Buffer in Holds. apply IH; [easy|]. split; cbn; auto.
Qed.

Lemma operating_when_closed op s : holds s -> holds (operate capacity op s).
Proof.
  intros Holds. pose proof Holds as [Closed ?].
  assert (Refused : forall m, holds (note (CameBack m) (note (Offered m) s))) by (split; cbn; auto).
  destruct op; cbn [operate]; auto using waiting_when_closed;
    unfold send_or_wait, attempt_send, tail_is_set_aside, may_register;
    repeat (cbn [is_closed note negb orb andb]; rewrite ?Closed); auto using dropping_when_closed.
  - destruct (head_has_a_spare s); [|easy].
    apply (receiving_when_closed 0) in Holds. unfold receive in Holds. now rewrite Closed in Holds.
  - now apply receiving_when_closed.
  - destruct (remove _ _) as [[w rest]|]; [|easy].
    destruct id; auto using leaving_when_closed, receiving_when_closed.
  - destruct (remove _ _) as [[w rest]|]; [|easy]. apply (leaving_when_closed id w rest) in Holds.
    destruct id; try easy. now apply dispatching_when_closed.
  - now apply dispatching_when_closed.
  - now apply dispatching_when_closed.
Qed.

Lemma closed_induction later s (s' := fold_left (perform capacity) later s) :
  is_closed s = true -> I (buffer s) (log s) -> is_closed s' = true /\ I (buffer s') (log s').
Proof.
  subst s'. revert s. induction later as [|op later IH]; intros s Closed Holds; [easy|].
  now apply IH; apply (operating_when_closed op (begin s)).
Qed.

End Induction.

Lemma drop_all_spec s : is_closed (drop_all s) = is_closed s /\ buffer (drop_all s) = [] /\
  log (drop_all s) = rev (map Dropped (buffer s)) ++ log s.
Proof.
  unfold drop_all. remember (buffer s) as messages eqn:Buffer. revert s Buffer.
  induction messages as [|m rest IH]; intros s Buffer; [easy|].
  cbn. rewrite <- app_assoc. now apply (IH (note (Dropped m) (set_buffer rest s))).
Qed.

Section Closed.
Context (capacity : option nat).

(** Nothing can be received, sent or dropped any more. *)
Definition is_over s : Prop := is_closed s = true /\ buffer s = [].

Lemma closing_is_final later s : is_closed s = true ->
  has_sent_nothing_since s (fold_left (perform capacity) later s).
Proof.
  intros Closed.
  apply (closed_induction capacity
    (fun b events => sent events = sent (log s) /\ (buffer s = [] -> b = []))); try easy;
    intros m b events [Sent Empty]; (split; [cbn; now rewrite app_nil_r|]); try easy;
    now intros ?%Empty.
Qed.

Lemma staying_over later s : is_over s -> is_over (fold_left (perform capacity) later s).
Proof. intros [(? & _ & ?)%(closing_is_final later) ?]. split; auto. Qed.

Lemma a_closed_receive_takes_the_oldest op s :
  is_closed s = true -> may_give_disconnected op = true ->
  takes_the_oldest_if_any s (perform capacity s op).
Proof.
  intros Closed Receives. unfold takes_the_oldest_if_any, perform.
  destruct op; try easy; cbn [operate]; unfold receive_or_wait, attempt_receive, receive, pop;
    cbn [is_closed buffer begin set_wakeups]; rewrite Closed;
    destruct (buffer s); cbn; now rewrite ?Closed, ?app_nil_r.
Qed.

Lemma the_last_receiver_ends_it s : is_over (perform capacity s DropLastReceiver).
Proof.
  split; [|apply drop_all_spec]. unfold perform, operate. rewrite (proj1 (drop_all_spec _)).
  destruct (is_closed (begin s)) eqn:Closed; [easy|].
  now apply (dispatching_when_closed (fun _ _ => True)).
Qed.

Lemma the_last_receiver_leaves_nothing ops :
  In DropLastReceiver ops -> keeps_no_message (after capacity ops).
Proof.
  intros Dropped. assert (Empty : buffer (after capacity ops) = []).
  { apply in_split in Dropped as (earlier & later & ->). unfold after. rewrite fold_left_app.
    apply (staying_over later), the_last_receiver_ends_it. }
  split; [easy|]. now rewrite (proj2 (each_message_is_accounted_for _ _)), Empty, app_nil_r.
Qed.

End Closed.
