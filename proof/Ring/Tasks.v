(** A poll is pending only once it has left a waker that the sender's next message, or its
    closing, will take. *)

From Secrsl Require Export Ring.Wakers.

(** How far a poll has come since it tried to leave a waker. *)
Inductive poll := Elsewhere | HasLeftIt | TakesItBack | RechecksWord | RechecksStatus | Pends.

Definition poll_of (pending : bool) (b : local) : poll :=
  match at_ b with
  | SettingWatched => HasLeftIt
  | TakingLateWaker => TakesItBack
  | CheckingWord Watching => RechecksWord
  | CheckingClosed Watching _ => RechecksStatus
  | Failing WouldBlock => match call b with Poll => Pends | _ => Elsewhere end
  | Idle => if pending then Pends else Elsewhere
  | _ => Elsewhere
  end.

Definition pending_after (pending : bool) (e : event) : bool :=
  match e with Returns Poll WouldBlock _ => true | Calls _ _ | Returns _ _ _ => false
    | _ => pending end.

Lemma is_pending_after (d : data) e offer :
  is_pending (history (data_after d sender e offer)) = is_pending (history d) /\
  is_pending (history (data_after d receiver e offer)) = pending_after (is_pending (history d)) e.
Proof. destruct e; try destruct gives; try destruct hands_over; now split. Qed.

Section Tasks.
Context {S : setting}.

(** The waker of message [n] has been taken, or is claimed, or the sender can still claim it. *)
Definition is_armed (m : memory) (cell : option bool) (a : local) (n : Z) : Prop :=
  cell = Some (turn n) /\
  (newest m (waker n) = 0 \/ claim a = Some (turn n) \/
   is_watched (newest m (word n)) = true /\ has_notified a = false).

Definition shows_a_message (m : memory) (n : Z) : Prop :=
  forall x c, could_read m (seen m receiver) (word n) x c -> owner x = receiver.

Definition will_not_miss (m : memory) (cell : option bool) (a : local) (n : Z) (g : poll) : Prop :=
  match g with
  | Elsewhere => True
  | HasLeftIt => cell = Some (turn n)
  | TakesItBack => shows_a_message m n
  | RechecksWord => is_armed m cell a n \/ shows_closed m (seen m receiver) \/ shows_a_message m n
  | RechecksStatus => is_armed m cell a n \/ shows_closed m (seen m receiver)
  | Pends => is_armed m cell a n
  end.

(** * The sender's steps *)

Lemma a_claim_is_taken {m a e next} p : leads m sender a e next ->
  e = Numbers (WakerOf p) 0 \/
  written e <> Some (WakerOf p) /\ (claim a = Some p -> claim next = Some p).
Proof.
  each_step; try (right; split; [discriminate|congruence]).
  all: match goal with |- Numbers (WakerOf ?q) _ = Numbers (WakerOf ?p) _ \/ _ =>
         destruct (bool_dec q p) as [->|]; [now left|right; split; congruence] end.
Qed.

Lemma a_watch_is_claimed {m a e next} : leads m sender a e next -> sleeps w = true ->
  is_watched (newest m (word (passed a))) = true -> has_notified a = false ->
  claim next = Some (turn (passed a)) \/
  is_watched (newest (memory_after m sender e) (word (passed a))) = true /\
  has_notified next = false.
Proof.
  each_step_on_words; rewrite ?Z.add_simpl_r; intros; auto; try congruence; right; split;
    congruence.
Qed.

Lemma stays_armed {s a b e next cell} : moving s sender a b e next ->
  is_armed s cell a (passed b) -> is_armed (memory_after s sender e) cell next (passed b).
Proof.
  intros M [Cell How]. split; [easy|].
  destruct (a_claim_is_taken (turn (passed b)) M) as [->|[W Claim]].
  { left. unfold newest, memory_after. cbn. unfold set_at, set_write.
    now rewrite same_refl, Z.eqb_refl. }
  rewrite unwritten_newest by easy. destruct How as [|[|[Watched Open]]]; auto. right.
  destruct (a_watched_slot_is_empty _ (newest_is_legal M _) Watched) as [Empty Park].
  pose proof (an_empty_slot_means_caught_up (swap M) Empty) as Same.
  rewrite <- Same in Watched |- *.
  now apply (a_watch_is_claimed M).
Qed.

Lemma still_shows_a_message m t e n :
  keeps_level m e (index N n) -> shows_a_message m n -> shows_a_message (memory_after m t e) n.
Proof.
  intros Keeps Shows x c Read.
  destruct (read_before Read Keeps (views_grow _ _ _ _ _))
    as (x0 & c0 & ? & ->%same_level_same_owner & _). eauto.
Qed.

Lemma the_sender_spoils_no_poll {s a b e next cell g} : moving s sender a b e next ->
  will_not_miss s cell a (passed b) g ->
  will_not_miss (memory_after s sender e) cell next (passed b) g.
Proof.
  intros M. pose proof (stays_armed (cell := cell) M).
  pose proof (fun Shows => still_shows_closed _ _ M Shows (views_grow s sender e receiver Status)).
  enough (shows_a_message s (passed b) -> shows_a_message (memory_after s sender e) (passed b))
    by (destruct g; cbn; tauto).
  intros Shows. destruct (a_word_keeps_its_level_or_not (index N (passed b)) M) as [|[Hand Same]].
  - now apply still_shows_a_message.
  - destruct (a_holder_owns M (a_giver_holds Hand)) as [Mine _ _].
    now rewrite <- Same, (Shows _ _ (could_read_newest _ _ _)) in Mine.
Qed.

(** * The receiver's steps *)

Definition is_quiet (e : event) : bool :=
  match e with Reads _ _ _ | Returns _ _ _ | WakesEarly => true | _ => false end.

Inductive poll_step (m : memory) (n : Z) : poll -> event -> poll -> Prop :=
| carries_on g e : is_quiet e = true -> poll_step m n g e g
| leaves_it g : poll_step m n g (Numbers (waker n) 1) HasLeftIt
| meets_a_message g x : owner x = receiver ->
    poll_step m n g (Modifies (word n) Acquire x) RechecksWord
| meets_the_closing g j x : could_read m (seen m receiver) Status x (carried m Status j) ->
    is_closed x = true -> poll_step m n g (Reads Status Acquire j) RechecksWord
| offers_it x : sleeps w = true -> level_on (newest m (word n)) = None -> is_watched x = true ->
    poll_step m n HasLeftIt (Modifies (word n) AcqRel x) RechecksWord
| sees_no_message e : is_quiet e = true -> ~ shows_a_message m n ->
    poll_step m n RechecksWord e RechecksStatus
| sees_no_closing e : is_quiet e = true -> ~ shows_closed m (seen m receiver) ->
    poll_step m n RechecksStatus e Pends
| comes_too_late x : owner x = receiver ->
    poll_step m n HasLeftIt (Modifies (word n) AcqRel x) TakesItBack
| takes_it_back : poll_step m n TakesItBack (Numbers (waker n) 0) RechecksWord.

Lemma how_a_poll_goes {m b e next} pending (g := poll_of (pending_after pending e) next) :
  leads m receiver b e next ->
  g = Elsewhere \/ passed next = passed b /\ poll_step m (passed b) (poll_of pending b) e g.
Proof.
  subst g. each_step; try (left; reflexivity); try (left; now destruct op).
  all: try (right; split; [reflexivity|]; econstructor; (reflexivity || eassumption)).
  - destruct a; auto. right. split; [easy|]. apply sees_no_message; [easy|]. intros Shows. eauto.
  - destruct op; auto. right. split; [easy|]. apply sees_no_closing; [easy|].
    intros Shows. now erewrite Shows in *; eauto.
  - destruct op, why; auto. right. split; [easy|]. now apply carries_on.
  - right. split; [easy|]. apply meets_a_message. unfold owner. now rewrite Level.
  - right. split; [easy|]. apply comes_too_late. unfold owner. now rewrite Level.
Qed.

Lemma its_own_write_shows_a_message m n o x : owner x = receiver ->
  shows_a_message (memory_after m receiver (Modifies (word n) o x)) n.
Proof.
  intros Full y c ->%reads_only_the_newest; [now rewrite newest_modified|now apply a_write_appends].
Qed.

Lemma a_quiet_step_spoils_no_poll {s a b e next g} :
  moving s receiver b a e next -> is_quiet e = true ->
  will_not_miss s (waker_left (trace s)) a (passed b) g ->
  will_not_miss (memory_after s receiver e) (waker_left ((receiver, e) :: trace s)) a (passed b) g.
Proof.
  intros M Quiet.
  assert (written e = None /\ waker_left ((receiver, e) :: trace s) = waker_left (trace s))
    as [W ->]
    by now destruct e.
  pose proof (fun Shows =>
    still_shows_closed _ _ M Shows (views_grow s receiver e receiver Status)).
  assert (Keeps : keeps_level s e (index N (passed b))) by (left; now rewrite W).
  pose proof (still_shows_a_message s receiver e _ Keeps). unfold will_not_miss, is_armed.
  rewrite !unwritten_newest by now rewrite ?W. destruct g; tauto.
Qed.

Lemma a_poll_misses_nothing {s a b e next g g'} : moving s receiver b a e next ->
  poll_step s (passed b) g e g' -> will_not_miss s (waker_left (trace s)) a (passed b) g ->
  will_not_miss (memory_after s receiver e) (waker_left ((receiver, e) :: trace s)) a (passed b) g'.
Proof.
  intros M Step Before.
  destruct Step as [| |g x Full|g j x Read Says|x Park Old Watched| | | |].
  1, 6, 7: apply (a_quiet_step_spoils_no_poll M); cbn in *; tauto.
  - reflexivity.
  - right. right. now apply its_own_write_shows_a_message.
  - right. left.
    apply (still_shows_closed _ _ M (a_closed_value_carries_the_closing M _ _ _ Read Says)),
      a_load_acquires.
  - destruct (has_notified a) eqn:Notified.
    + right. left.
      apply (still_shows_closed _ _ M (a_notification_shows_closed (swap M) Park Notified)).
      rewrite (an_empty_slot_means_caught_up M Old). now apply modifies_passes_on.
    + left. split; [exact Before|]. rewrite newest_modified by easy. auto.
  - now apply its_own_write_shows_a_message.
  - right. right. apply still_shows_a_message; [now left|exact Before].
Qed.

Lemma a_pending_receiver_is_idle {m b e next} pending : leads m receiver b e next ->
  (pending = true -> at_ b = Idle) -> pending_after pending e = true -> at_ next = Idle.
Proof. each_step; auto; try discriminate; intros Is_idle ?%Is_idle; discriminate. Qed.

Lemma polls_miss_nothing : forall {s a b}, situation s sender a b ->
  (is_pending (history s) = true -> at_ b = Idle) /\
  will_not_miss s (waker_left (trace s)) a (passed b) (poll_of (is_pending (history s)) b).
Proof.
  refine (by_ends _ _ _ _); [easy| |]; intros s a b e next offer M [Is_idle Before];
    cbn [after memory_of data_of trace].
  - rewrite (proj1 (is_pending_after s e offer)). split; [easy|].
    apply (the_sender_spoils_no_poll M Before).
  - rewrite (proj2 (is_pending_after s e offer)).
    split; [now apply (a_pending_receiver_is_idle _ M)|].
    destruct (how_a_poll_goes (is_pending (history s)) M) as [->|[-> Step]]; [easy|].
    apply (a_poll_misses_nothing M Step Before).
Qed.

Lemma a_pending_task_is_armed {s a b} : situation s sender a b -> is_pending (history s) = true ->
  at_ b = Idle /\ is_armed s (waker_left (trace s)) a (passed b).
Proof.
  intros [Is_idle Armed]%polls_miss_nothing Pending. unfold poll_of in Armed.
  rewrite (Is_idle Pending), Pending in Armed. auto.
Qed.

End Tasks.
