(** Every step that an end can take, in terms of what its words mean. *)

From Secrsl Require Export Ring.Values.

Section Steps.
Context {S : setting}.

Definition is_end t : Prop := t = sender \/ t = receiver.
Definition is_failure (r : result) : Prop := r = WouldBlock \/ r = TimedOut \/ r = Disconnected.

(** [t] loaded this value, which says that the slot is its peer's. *)
Definition is_refusal t (rejected : Z) : Prop :=
  exists x, legal x /\ owner x <> t /\ rejected = value_of w x.

(** Which end can be at a step, and with what. *)
Definition sensible t (p : step) : Prop :=
  match p with
  | CheckingOpen _ | Writing | Waking true | TakingWaker | WakingPeer true | TakingLastWaker =>
      t = sender
  | RecheckingWord | Reading | Wiping => t = receiver
  | CheckingClosed _ rejected => t = receiver /\ is_refusal t rejected
  | Sleeping rejected => is_refusal t rejected
  | Failing why => is_failure why
  | Announcing | ClearingSleeper => sleeps w = true
  | ClearingWatched | CheckingBeforeWatch | LeavingWaker | SettingWatched | TakingLateWaker
  | Unwatching | CheckingBeforeUnwatch | TakingWakerBack => t = receiver /\ sleeps w = true
  | Draining d | TakingLeftover d | WipingLeftover d | Discarding d => 0 <= d < N
  | CheckingDrained | Freeing => on_heap = true
  | _ => True
  end.

Section From.
Context (m : memory) (t : thread) (op : operation) (k : level) (n : Z).

Notation go p := (Local p op k n).
Notation old := (newest m (word n)).
Notation loads l j x := (could_read m (seen m t) l x (carried m l j)).
Notation retry a := (if is_sender t then CheckingOpen a else CheckingWord a).
Notation refuse a rejected :=
  match a with
  | Unannounced => Pausing | Announced => Sleeping rejected | Watching => Failing WouldBlock
  end.
Notation finds_waker := (if is_sender t then is_watched old else false).
Notation drain_after d :=
  (if d + 1 <? N then Draining (d + 1) else if on_heap then CheckingDrained else LeftLast).

Inductive goes : step -> event -> local -> Prop :=
| wakes_early p : goes p WakesEarly (go p)
| begins_send op' k' : t = sender -> op' <> Drop -> op' <> Poll ->
    goes Idle (Calls op' (Some k')) (Local (CheckingOpen Unannounced) op' k' n)
| begins_receive op' : t = receiver -> op' <> Drop -> (op' = Poll -> sleeps w = true) ->
    goes Idle (Calls op' None) (Local (CheckingWord Unannounced) op' Public n)
| begins_len : goes Idle (Calls Len None) (Local (Counting 0 N) Len Public n)
| begins_asking : goes Idle (Calls IsDisconnected None) (Local Asking IsDisconnected Public n)
| begins_drop : goes Idle (Calls Drop None) (Local Closing Drop Public n)
| begins_unwatching : t = receiver -> sleeps w = true ->
    goes Idle (Calls Drop None) (Local Unwatching Drop Public n)

| checks_open a j x : loads Status j x ->
    goes (CheckingOpen a) (Reads Status Acquire j)
         (go (if is_closed x then Failing Disconnected else CheckingWord a))
| finds_room a j x : t = sender -> loads (word n) j x -> owner x = t ->
    goes (CheckingWord a) (Reads (word n) Acquire j) (go Writing)
| finds_message a j x k' : t = receiver -> loads (word n) j x -> owner x = t ->
    level_on x = Some k' -> goes (CheckingWord a) (Reads (word n) Acquire j) (Local Reading op k' n)
| finds_nothing a j x rejected : loads (word n) j x -> owner x <> t -> is_refusal t rejected ->
    goes (CheckingWord a) (Reads (word n) Acquire j)
         (go (if is_sender t then refuse a rejected else CheckingClosed a rejected))
| checks_closed a rejected j x : loads Status j x ->
    goes (CheckingClosed a rejected) (Reads Status Acquire j)
         (go (if is_closed x then RecheckingWord else refuse a rejected))
| finds_late_message j x k' : loads (word n) j x -> owner x = t -> level_on x = Some k' ->
    goes RecheckingWord (Reads (word n) Acquire j) (Local Reading op k' n)
| finds_nothing_left j x : loads (word n) j x -> level_on x = None ->
    goes RecheckingWord (Reads (word n) Acquire j) (go (Failing Disconnected))
| retries : goes Pausing Decided (go (retry Unannounced))
| would_block : op <> Poll -> goes Pausing Decided (go (Failing WouldBlock))
| times_out : goes Pausing Decided (go (Failing TimedOut))
| prepares_to_sleep : sleeps w = true -> goes Pausing Decided (go Announcing)
| prepares_to_watch : t = receiver -> sleeps w = true -> goes Pausing Decided (go ClearingWatched)
| announces x : says x (level_on old) (is_watched old) true ->
    goes Announcing (Modifies (word n) Acquire x) (go (retry Announced))
| falls_asleep rejected : old = Z.lor rejected SLEEPER ->
    goes (Sleeping rejected) (FallsAsleep (word n)) (go (retry Unannounced))
| stays_awake rejected : goes (Sleeping rejected) (StaysAwake (word n)) (go (retry Unannounced))
| fails why : goes (Failing why) (Returns op why (if is_sender t then Some k else None)) (go Idle)

| writes : goes Writing (Puts (slot n)) (go HandingOver)
| reads :
    goes Reading (Takes (slot n)) (go (if needs_wipe needs_drop k then Wiping else HandingOver))
| wipes_slot : goes Wiping (Wipes (slot n)) (go HandingOver)
| stores x : sleeps w = false -> says x (handed_level t k) false false ->
    goes HandingOver (Stores (word n) Release x) (Local Succeeding op k (n + 1))
| swaps x : sleeps w = true -> says x (handed_level t k) false false ->
    goes HandingOver (Modifies (word n) AcqRel x)
         (Local (if has_sleeper old then Waking finds_waker
                 else if finds_waker then TakingWaker else Succeeding) op k (n + 1))
| wakes (watched : bool) :
    goes (Waking watched) (WakesAll (word (n - 1)))
         (go (if watched then TakingWaker else Succeeding))
| takes_waker : goes TakingWaker (Numbers (waker (n - 1)) 0) (go Succeeding)
| succeeds : goes Succeeding (Returns op Done (if is_sender t then None else Some k)) (go Idle)

| clears_watched x : says x (level_on old) false (has_sleeper old) ->
    goes ClearingWatched (Modifies (word n) Acquire x)
         (go (if level_on old then CheckingWord Watching else CheckingBeforeWatch))
| checks_before_watch j x : loads Status j x ->
    goes CheckingBeforeWatch (Reads Status Acquire j)
         (go (if is_closed x then CheckingWord Watching else LeavingWaker))
| leaves_waker : goes LeavingWaker (Numbers (waker n) 1) (go SettingWatched)
| sets_watched x : says x (level_on old) (is_none (level_on old)) (has_sleeper old) ->
    goes SettingWatched (Modifies (word n) AcqRel x)
         (go (if level_on old then TakingLateWaker else CheckingWord Watching))
| takes_late_waker : goes TakingLateWaker (Numbers (waker n) 0) (go (CheckingWord Watching))

| counts least most i j least' most' :
    goes (Counting least most) (Reads (WordOf i) Acquire j) (go (Counting least' most'))
| has_counted least most i j answer :
    goes (Counting least most) (Reads (WordOf i) Acquire j) (go (Answering answer))
| asks j x : loads Status j x ->
    goes Asking (Reads Status Acquire j) (go (Answering (Z.b2z (is_closed x))))
| answers answer : goes (Answering answer) (Returns op (Answer answer) None) (go Idle)

| unwatches x : says x (level_on old) false (has_sleeper old) ->
    goes Unwatching (Modifies (word n) Acquire x)
         (go (if level_on old then Closing else CheckingBeforeUnwatch))
| checks_before_unwatch j x : loads Status j x ->
    goes CheckingBeforeUnwatch (Reads Status Acquire j)
         (go (if is_closed x then Closing else TakingWakerBack))
| takes_waker_back : goes TakingWakerBack (Numbers (waker n) 0) (go Closing)
| closes :
    goes Closing (Modifies Status Release (modified FetchOr (newest m Status) CLOSED))
         (go (if sleeps w then ClearingSleeper else Leaving))
| clears_sleeper x : says x (level_on old) (is_watched old) false ->
    goes ClearingSleeper (Modifies (word n) AcqRel x)
         (go (if has_sleeper old then WakingPeer finds_waker
              else if finds_waker then TakingLastWaker else Leaving))
| wakes_peer (watched : bool) :
    goes (WakingPeer watched) (WakesAll (word n))
         (go (if watched then TakingLastWaker else Leaving))
| takes_last_waker : goes TakingLastWaker (Numbers (waker n) 0) (go Leaving)
| leaves :
    goes Leaving (Modifies Status AcqRel (modified FetchAdd (newest m Status) LEFT))
         (go (if one_has_left (newest m Status) then DroppingWaker false else LeftFirst))
| returns_first : goes LeftFirst (Returns Drop Done None) (go Gone)

| drops_waker which :
    goes (DroppingWaker which) (Numbers (WakerOf which) 0)
         (go (if which then Draining 0 else DroppingWaker true))
| finds_leftover d j x k' : loads (word (n + d)) j x -> level_on x = Some k' ->
    goes (Draining d) (Reads (word (n + d)) Relaxed j) (Local (TakingLeftover d) op k' n)
| finds_no_leftover d j x : loads (word (n + d)) j x -> level_on x = None ->
    goes (Draining d) (Reads (word (n + d)) Relaxed j) (go (drain_after d))
| takes_leftover d :
    goes (TakingLeftover d) (Takes (slot (n + d)))
         (go (if needs_wipe needs_drop k then WipingLeftover d else Discarding d))
| wipes_leftover d : goes (WipingLeftover d) (Wipes (slot (n + d))) (go (Discarding d))
| discards d : goes (Discarding d) (Discards k) (go (drain_after d))
| checks_drained j : goes CheckingDrained (Reads Status Relaxed j) (go Freeing)
| frees : goes Freeing Frees (go LeftLast)
| returns_last : goes LeftLast (Returns Drop Done None) (go Finished).

End From.

Definition leads (m : memory) t (me : local) (e : event) (next : local) : Prop :=
  is_end t /\ sensible t (at_ me) /\ goes m t (call me) (kind me) (passed me) (at_ me) e next.

(** Words hold legal values, and no location has both stores and read-modify-writes. *)
Record orderly (m : memory) : Prop := {
  words_are_legal : forall i j, legal (value m (WordOf i) j);
  status_is_never_stored : forall j, by_store m Status j = false;
  only_spin_stores : sleeps w = true -> forall i j, by_store m (WordOf i) j = false }.

Lemma a_load_could_read m t l j : seen m t l <= j <= latest m l ->
  could_read m (seen m t) l (value m l j) (carried m l j).
Proof. exists j. auto. Qed.

Lemma a_check_goes m t op k n a j (x := value m (word n) j) :
  orderly m -> is_end t -> seen m t (word n) <= j <= latest m (word n) ->
  match ring_actions w needs_drop on_heap N t (Local (CheckingWord a) op k n) with
  | [Load l o next] => goes m t op k n (CheckingWord a) (Reads l o j) (next x)
  | _ => False
  end.
Proof.
  intros O T Read%a_load_could_read. pose proof (words_are_legal m O (index N n) j) as Legal.
  fold x in Read, Legal. cbn. rewrite room_means_no_message by easy. fold (level_on x).
  assert (Refusal : owner x <> t -> is_refusal t (value_of w x)) by now exists x.
  destruct T as [-> | ->], (level_on x) eqn:Level; cbn.
  all: [> apply (finds_nothing m sender) with (x := x) | apply finds_room with x
        | apply finds_message with x | apply (finds_nothing m receiver) with (x := x)].
  all: try apply Refusal; try exact Read; unfold owner; now rewrite ?Level.
Qed.

Local Hint Constructors goes : core.
Local Hint Resolve a_load_could_read announcing_says clearing_sleeper_says clearing_watched_says
  setting_watched_says a_handed_value_says : core.

Lemma every_action_goes (s : state local) t op k n p :
  orderly s -> is_end t -> sensible t p ->
  fold_right (fun a rest => however the_ring s t a (goes s t op k n p) /\ rest) True
             (ring_actions w needs_drop on_heap N t (Local p op k n)).
Proof.
  intros O T Sensible. pose proof O as [Legal Status Stores].
  assert (Old : legal (newest s (word n))) by apply Legal.
  destruct p; cbn in Sensible.
  all: try solve [cbn; repeat split; try constructor; intuition (auto || congruence)].
  - destruct T as [-> | ->]; cbn; [|destruct (sleeps w) eqn:?]; cbn; repeat split; now constructor.
  - split; [intros j J|easy]. now apply (a_check_goes s t op k n a j).
  - subst t. split; [intros j J|easy]. cbn. fold (level_on (value s (word n) j)).
    destruct (level_on _) eqn:Level; econstructor; eauto. unfold owner. now rewrite Level.
  - pose proof (retries s t op k n).
    destruct T as [-> | ->], op; cbn; destruct (sleeps w) eqn:?; cbn; auto 6;
      split; now constructor.
  - cbn. fold (handed_value t k). destruct (sleeps w) eqn:Park; cbn; repeat split; auto.
    + apply swaps; [easy|apply a_handed_value_says].
    + intros j [_ Stored]. now rewrite Stores in Stored.
  - split; [intros j J|easy]. cbn. destruct (xorb _ _), (_ <? _); constructor.
  - split; [intros j J|easy]. cbn. fold (level_on (value s (word (n + d)) j)).
    destruct (level_on _) eqn:Level; econstructor; eauto.
Qed.

End Steps.

(** Splits [leads m t me e next -> ...] into a goal for each end and each way that a step goes. *)
Ltac each_step :=
  let p := fresh "p" in let Sensible := fresh "Sensible" in let Goes := fresh "Goes" in
  match goal with |- leads _ _ ?me _ _ -> _ => destruct me as [p op k n] end;
  intros (T & Sensible & Goes); cbn [at_ call kind passed] in Sensible, Goes;
  destruct T as [T|T]; try discriminate T; try subst;
  destruct Goes; cbn [sensible] in Sensible;
  repeat match goal with
         | H : sender = receiver |- _ => discriminate H
         | H : receiver = sender |- _ => discriminate H
         | H : _ /\ _ |- _ => destruct H
         | H : says _ _ _ _ |- _ => destruct H as (?Legal & ?Level & ?Watched & ?Sleeper)
         end;
  cbn [is_sender Nat.eqb];
  repeat match goal with
         | |- context [Local (match ?x with _ => _ end)] => destruct x eqn:?; try discriminate
         | |- context [Waking (is_watched ?x)] => destruct (is_watched x) eqn:?
         | |- context [WakingPeer (is_watched ?x)] => destruct (is_watched x) eqn:?
         end;
  cbn.
