(** What every single change to the state keeps true: the accounts, the order and the turns. *)

From Secrsl Require Export Mpmc.Queues.Dispatching.

Lemma subsequence_refl {A} (l : list A) : subsequence l l.
Proof. induction l; now constructor. Qed.

Lemma subsequence_nil {A} (l : list A) : subsequence [] l.
Proof. induction l; now constructor. Qed.

Lemma subsequence_app {A} (a b c d : list A) :
  subsequence a b -> subsequence c d -> subsequence (a ++ c) (b ++ d).
Proof. induction 1; cbn; auto using kept, left_out. Qed.

Lemma subsequence_trans {A} (a b c : list A) : subsequence b c -> subsequence a b -> subsequence a c.
Proof.
  intros BC. revert a. induction BC; intros ? AB; auto using left_out.
  inversion AB; auto using kept, left_out.
Qed.

#[local] Hint Resolve subsequence_refl subsequence_nil subsequence_app kept left_out : core.

Fixpoint is_sorted (q : list waiter) : Prop :=
  match q with w :: rest => is_oldest w rest /\ is_sorted rest | [] => True end.

Lemma insert_sorts w q : is_sorted q -> is_sorted (insert w q).
Proof.
  unfold is_oldest. induction q as [|v q IH]; cbn; [now repeat constructor|]. intros [Oldest Sorted].
  destruct (Nat.ltb_spec (ticket v) (ticket w)); cbn; unfold is_oldest; (split; [|auto]).
  - rewrite <- insert_permutes. constructor; [lia|easy].
  - constructor; [easy|]. eapply Forall_impl, Oldest. cbn. lia.
Qed.

Lemma without_one {A} (P : A -> Prop) a w b : Forall P (a ++ w :: b) -> Forall P (a ++ b).
Proof. rewrite !Forall_app. now intros [? ?%Forall_inv_tail]. Qed.

Lemma removing_sorts a w b : is_sorted (a ++ w :: b) -> is_sorted (a ++ b).
Proof. induction a; cbn; intros []; [easy|]. split; [eapply without_one|]; eauto. Qed.

Lemma older_than_the_first w v q : is_sorted (v :: q) -> ticket w <= ticket v -> is_oldest w (v :: q).
Proof. intros [Oldest _] ?. constructor; [easy|]. eapply Forall_impl, Oldest. cbn. lia. Qed.

Lemma fewer_live more won q : subsequence (live (more ++ won) q) (live won q).
Proof.
  induction q as [|w q IH]; cbn; [auto|]. apply subsequence_app; [|easy].
  destruct (is_among won _) eqn:Won;
    [now rewrite selected_grows|now destruct (is_among (more ++ _) _)].
Qed.

Lemma none_live won q : Forall (fun w => is_among won (kind_of w) = true) q -> live won q = [].
Proof. induction 1 as [|w q Won]; cbn; now rewrite ?Won. Qed.

Definition is_a_cancel (op : operation) : bool := match op with Cancel _ _ => true | _ => false end.

Section Accounts.
Context (capacity : option nat) (op : operation) (before : state).
Notation count := (count_occ Nat.eq_dec).

(** The messages that have left the line, in the order in which they left. *)
Definition in_order : list event -> list message :=
  messages (fun e => match e with
                     | Received _ m | Dropped m => [m]
                     | Passed _ m => if has_buffer capacity then [m] else []
                     | _ => [] end).

Definition is_right (e : event) : Prop :=
  is_in_turn capacity e /\
  match e with
  | Received (Waiting w) _ | Passed w _ => kind_of w <> Task
  | Dropped _ => has_buffer capacity = true
  | _ => True
  end.

(** Part of the way through [op], with the caller's message, if it has one, in [place]. *)
Record adds_up (place : list message) s : Prop := {
  offered_adds_up m : count (offered (log s)) m =
    count (sent (log s) ++ came_back (log s) ++ map message_of (queue s Senders) ++ place) m;
  sent_adds_up m : count (sent (log s)) m = count (received (log s) ++ dropped (log s) ++ buffer s) m;
  in_line : subsequence (in_order (log s) ++ buffer s ++ live (selected s) (queue s Senders) ++ place)
                        (offered (log s));
  events_are_right : Forall is_right (log s);
  no_task_among_threads : Forall (fun w => kind_of w <> Task) (queue s Threads);
  threads_sorted : is_sorted (queue s Threads);
  futures_sorted : is_sorted (queue s Futures);
  leavers_woken : wakes_whoever_leaves op before s;
  cancel_takes_nothing :
    is_a_cancel op = true -> taken_by_callers (log s) = taken_by_callers (log before);
  drops_nothing : op <> DropLastReceiver -> dropped (log s) = dropped (log before) }.

Definition may_leave id w s : Prop :=
  id = Reserved \/ In w (woken s) \/ is_selected s (kind_of w) = true \/ is_by_its_owner op id w.

Definition may_receive (r : receiver) : Prop :=
  match r with Caller => is_a_cancel op = false | Waiting w => kind_of w <> Task end.

(** Splits [adds_up], and settles the counts and whatever is unchanged. *)
Local Ltac each_field :=
  let Offered := fresh in let Sent := fresh in
  intros [Offered Sent Line Right NoTask ? ? Woken Nothing Kept];
  split; try assumption;
  unfold offered, sent, came_back, received, dropped, taken_by_callers, in_order, push in *;
  cbn [queue buffer log selected note set_queue set_buffer queue_id_beq messages] in *;
  repeat match goal with H : queue _ _ = _ |- _ => rewrite H in * | H : buffer _ = _ |- _ =>
    rewrite H in * end;
  rewrite ?app_nil_r in *; try assumption;
  try (let m := fresh in intros m; specialize (Offered m); specialize (Sent m);
       rewrite ?map_app, ?count_occ_app in *; cbn [count_occ map] in *;
       repeat destruct (Nat.eq_dec _ _); lia);
  try (now repeat (constructor; [easy|])).

Local Ltac shorter_line Line :=
  eapply subsequence_trans; [exact Line|]; unfold live; rewrite ?flat_map_app, <- ?app_assoc; cbn.

Lemma waking place w s : adds_up place s -> adds_up place (wake w s).
Proof. each_field. intros id v Id In. cbn. specialize (Woken id v Id In). tauto. Qed.

Lemma selecting place k s : adds_up place s -> adds_up place (select k s).
Proof.
  each_field.
  - eapply subsequence_trans; [exact Line|]. repeat apply subsequence_app; auto. apply fewer_live.
  - intros id v Id In. cbn. destruct (Woken id v Id In) as [|[|[|]]]; auto using selected_grows.
Qed.

Lemma offering m s : adds_up [] s -> adds_up [m] (note (Offered m) s).
Proof. each_field. rewrite !app_assoc in *. auto. Qed.

Lemma giving_back m s : adds_up [m] s -> adds_up [] (note (CameBack m) s).
Proof.
  each_field. eapply subsequence_trans; [exact Line|]. rewrite <- (app_nil_r (live _ _)) at 1. auto.
Qed.

Lemma pushing m s : live (selected s) (queue s Senders) = [] -> adds_up [m] s ->
  adds_up [] (push m s).
Proof. intros None. each_field. rewrite None in *. now rewrite app_nil_r. Qed.

Lemma passing w m s : kind_of w <> Task -> buffer s = [] ->
  (has_buffer capacity = true -> live (selected s) (queue s Senders) = []) ->
  adds_up [m] s -> adds_up [] (note (Passed w m) (note (Sent m) s)).
Proof.
  intros Kind Empty None. each_field. eapply subsequence_trans; [exact Line|].
  destruct (has_buffer capacity); [rewrite None by easy; now rewrite app_nil_r|].
  rewrite <- app_assoc. cbn. rewrite <- (app_nil_r (live _ _)) at 1. auto.
Qed.

Lemma popping place r s : may_receive r -> adds_up place s -> adds_up place (fst (pop r s)).
Proof.
  intros May. unfold pop. destruct (buffer s) eqn:Buffer; [easy|]. cbn [fst]. each_field.
  - now rewrite <- app_assoc.
  - constructor; [now destruct r|easy].
  - destruct r; [cbn in May; congruence|now rewrite app_nil_r].
Qed.

Lemma dropping m rest s : op = DropLastReceiver -> has_buffer capacity = true ->
  buffer s = m :: rest -> adds_up [] s -> adds_up [] (note (Dropped m) (set_buffer rest s)).
Proof. intros Last Buffered Buffer. each_field. now rewrite <- app_assoc. Qed.

Lemma taking_a_turn place id w how s :
  is_in_turn capacity (HasTurn id w how (queue s Threads) (queue s Futures)) ->
  adds_up place s -> adds_up place (has_turn id w how s).
Proof. intros Turn. unfold has_turn. each_field. Qed.

Lemma still_woken id w a b s s' : queue s id = a ++ w :: b -> may_leave id w s ->
  queue s' = queue (set_queue id (a ++ b) s) -> woken s' = woken s -> selected s' = selected s ->
  wakes_whoever_leaves op before s -> wakes_whoever_leaves op before s'.
Proof.
  intros Queue May Queues Same Won Woken id' v Id In. rewrite Queues, Same, Won. cbn.
  destruct (Woken id' v Id In) as [Stays|]; [|now right].
  destruct (queue_id_beq id' id) eqn:Equal; [apply internal_queue_id_dec_bl in Equal as ->|now left].
  rewrite Queue in Stays. apply in_elt_inv in Stays as [->|]; [|now left]. unfold may_leave in May.
  tauto.
Qed.

Lemma leaving place id w a b s : queue s id = a ++ w :: b -> may_leave id w s ->
  adds_up place s -> adds_up place (leave id w (a ++ b) s).
Proof.
  intros Queue May. pose proof (still_woken id w a b s (leave id w (a ++ b) s) Queue May).
  destruct id; cbn [leave] in *; each_field; eauto using without_one, removing_sorts.
  shorter_line Line. destruct (is_among _ _); cbn; auto 7.
Qed.

Lemma refilling place w rest s : queue s Senders = w :: rest -> is_selected s (kind_of w) = false ->
  adds_up place s -> adds_up place (push (message_of w) (set_queue Senders rest (wake w s))).
Proof.
  intros Queue Live Holds%(waking _ w). revert Holds.
  assert (May : may_leave Senders w (wake w s)) by (right; left; now left).
  change (queue (wake w s) Senders = w :: rest) in Queue.
  change (selected s) with (selected (wake w s)) in Live.
  generalize dependent (wake w s). intros s1 Queue Live May.
  pose proof (fun s' => still_woken Senders w [] rest s1 s' Queue May). each_field; auto.
  shorter_line Line. rewrite Live. auto.
Qed.

Lemma taking place r w rest s (m := message_of w) :
  may_receive r -> buffer s = [] -> queue s Senders = w :: rest ->
    is_selected s (kind_of w) = false ->
  adds_up place s -> adds_up place
      (note (Received r m) (note (Sent m) (set_queue Senders rest (wake w s)))).
Proof.
  intros May Empty Queue Live Holds%(refilling _ _ _ _ Queue Live)%(popping _ r _ May).
  unfold pop, push in Holds. cbn in Holds. rewrite Empty in Holds. destruct Holds.
  split; try assumption; cbn; now rewrite Empty.
Qed.

Lemma reserving place q s : adds_up place s -> adds_up place (set_queue Reserved q s).
Proof. each_field. intros id v Id In. specialize (Woken id v Id In). now destruct id. Qed.

Lemma joining_senders w s :
  adds_up [message_of w] s -> adds_up [] (set_queue Senders (queue s Senders ++ [w]) s).
Proof.
  each_field.
  - shorter_line Line. destruct (is_among _ _); cbn; auto.
  - intros id v Id In. specialize (Woken id v Id In). destruct id; try easy. cbn.
    rewrite in_app_iff. tauto.
Qed.

Lemma joining_others id w s : id <> Senders -> (id = Threads -> kind_of w <> Task) ->
  adds_up [] s -> adds_up [] (set_queue id (insert w (queue s id)) s).
Proof.
  intros Id Kind. destruct id; try easy; each_field; auto using insert_sorts.
  1: rewrite <- insert_permutes; auto.
  all: intros id v Other In; specialize (Woken id v Other In); destruct id; try easy; cbn;
    rewrite in_insert; tauto.
Qed.

End Accounts.
