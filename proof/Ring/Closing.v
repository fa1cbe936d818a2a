(** What an end learns from [CLOSED], and from its peer's notification: [ClearingSleeper]. *)

From Secrsl Require Export Ring.Calls Ring.Levels.

Section Closing.
Context {S : setting}.

(** With this view, every load of [status] finds the ring closed. *)
Definition shows_closed (m : memory) (v : view) : Prop :=
  forall x c, could_read m v Status x c -> is_closed x = true.

Lemma status_says_closed {s t me other} : situation s t me other ->
  is_closed (newest s Status) = true <-> stage_of me <> Open \/ stage_of other <> Open.
Proof.
  intros [-> _]%status_tells_the_stages.
  destruct (stage_of me), (stage_of other); split; try easy; try (now left); try (now right);
    now intros [].
Qed.

Lemma still_shows_closed {s t me other e next} (v v' : view) : moving s t me other e next ->
  shows_closed s v -> v Status <= v' Status -> shows_closed (memory_after s t e) v'.
Proof.
  intros M Shows V x c Read.
  apply could_read_after with (v := v) in Read as [|(_ & -> & _)]; [eauto| |easy..].
  apply (status_says_closed (afterwards M sample)).
  pose proof (Shows _ _ (could_read_newest _ _ _)) as ?%(status_says_closed M).
  pose proof (was_open M). tauto.
Qed.

Lemma a_closer_sees_it : forall {s t me other}, situation s t me other ->
  stage_of me <> Open -> shows_closed s (seen s t).
Proof.
  refine (by_sides _ _ _); [easy|]. intros s t me other e next offer s' M Mine Theirs.
  split; intros Has_closed; [|eapply (still_shows_closed _ _ M); [auto|apply views_grow]].
  destruct (written_or_not e Status) as [W|W].
  - intros x c ->%reads_only_the_newest; [|now apply a_write_appends].
    apply (status_says_closed (afterwards M offer)). now left.
  - eapply (still_shows_closed _ _ M); [apply Mine|apply views_grow].
    destruct (status_steps M); easy.
Qed.

Lemma how_an_end_notifies {m t me e next} : leads m t me e next ->
  has_notified next = true -> sleeps w = true -> passed next = passed me /\
  (has_notified me = true /\ (forall i, written e <> Some (WordOf i)) \/
   stage_of me <> Open /\ exists x, e = Modifies (word (passed me)) AcqRel x /\
   has_sleeper x = false).
Proof.
  each_step; try discriminate; intros; (split; [easy|]); try (now left); right; split; now eauto.
Qed.

Lemma a_notification_shows_closed : forall {s t me other}, situation s t me other ->
  sleeps w = true -> has_notified me = true -> shows_closed s (published s (word (passed me))).
Proof.
  refine (by_sides _ _ _); [easy|]. intros s t me other e next offer s' M Mine Theirs.
  split; intros Park Notified.
  1: destruct (how_an_end_notifies M Notified Park) as [-> [[? _]|(Has_closed & x & -> & _)]].
  1, 3: eapply (still_shows_closed _ _ M); [auto|now apply (words_publish_more _ _ M)].
  apply (still_shows_closed _ _ M (a_closer_sees_it M Has_closed)).
  etransitivity; [apply views_grow|now apply modifies_passes_on].
Qed.

(** The peer has closed, and with this view no word can be read at a stale level. *)
Definition is_final (m : memory) (v : view) (other : local) : Prop :=
  stage_of other <> Open /\
  forall i x c, could_read m v (WordOf i) x c -> level_on x = level_on (newest m (WordOf i)).

Lemma final_after_my_step {m t me e next other} (v v' : view) : leads m t me e next ->
  is_final m v other -> (forall l, v l <= v' l /\ seen (memory_after m t e) t l <= v' l) ->
  is_final (memory_after m t e) v' other.
Proof.
  intros Leads [Has_closed Current] V. split; [easy|]. intros i x c Read.
  destruct (a_word_keeps_its_level_or_not i Leads) as [Keeps|[H ->]].
  - destruct (read_before Read Keeps (proj1 (V _))) as (x0 & c0 & ? & -> & _).
    rewrite level_kept; eauto.
  - now rewrite (the_giver_reads_its_own H _ _ _ Read (proj2 (V _))).
Qed.

Lemma final_after_the_peers_step {m t me e next} (v : view) : leads m t me e next ->
  is_final m v me -> is_final (memory_after m t e) v next.
Proof.
  intros Leads [Has_closed Current]. split; [now intros ?%(was_open Leads)|]. intros i x c Read.
  destruct (a_word_keeps_its_level_or_not i Leads) as [Keeps|[?%a_giver_holds%a_holder_is_open _]];
    [|easy].
  destruct (read_before Read Keeps (Z.le_refl _)) as (x0 & c0 & ? & -> & _).
  rewrite level_kept; eauto.
Qed.

Lemma who_writes_status {m t me e next} : leads m t me e next -> written e = Some Status ->
  stage_of next <> Open /\
  forall l, seen (memory_after m t e) t l <= published (memory_after m t e) Status l.
Proof.
  intros []%status_steps W; try easy;
    (split; [now try destruct (one_has_left _)|intros; now apply modifies_passes_on]).
Qed.

Lemma a_closed_value_carries_the_closing : forall {s t me other}, situation s t me other ->
  forall v x c, could_read s v Status x c -> is_closed x = true -> shows_closed s c.
Proof.
  refine (by_sides _ _ _); [now intros t _ v x c (j & _ & -> & _)|].
  intros s t me other e next offer s' M Mine _. apply twice.
  intros v x c Read Says. apply could_read_after with (v := v) in Read as [Read|(W & _ & ->)];
    try easy; [now apply (still_shows_closed _ _ M (Mine _ _ _ Read Says))|].
  destruct (who_writes_status M W) as [Has_closed Publishes]. intros y d Read.
  apply (a_closer_sees_it (afterwards M offer) Has_closed y d).
  apply (could_read_knowing_less _ _ _ _ _ _ Read), Publishes.
Qed.

Lemma closed_is_final : forall {s t me other}, situation s t me other -> stage_of me = Open ->
  forall x c, could_read s (seen s t) Status x c -> is_closed x = true ->
  is_final s (join (seen s t) c) other.
Proof.
  refine (by_sides _ _ _); [now intros t _ _ x c (j & _ & -> & _)|].
  intros s t me other e next offer s' M Mine Theirs. cbn [s' after memory_of].
  split; intros Is_open x c Read Says.
  - apply could_read_after with (v := seen s t) in Read as [Read|[[? _]%(who_writes_status M) _]];
      [|easy..|apply views_grow].
    apply (final_after_my_step _ _ M (Mine (was_open M Is_open) _ _ Read Says)).
    intros l. pose proof (views_grow s t e t l). unfold join. lia.
  - rewrite others_see_the_same in * by apply peer_differs.
    apply could_read_after with (v := seen s (peer t)) in Read as [Read|(W & _ & ->)]; try easy.
    + apply (final_after_the_peers_step _ M). eauto.
    + destruct (who_writes_status M W) as [Has_closed Publishes]. split; [easy|].
      intros i y d ->%reads_only_the_newest; [easy|]. specialize (Publishes (WordOf i)).
      pose proof (one_end_is_up_to_date (afterwards M offer) (WordOf i)) as Known.
      unfold up_to_date, join in *. cbn [after memory_of] in Known.
      rewrite (others_see_the_same _ _ _ (peer t)) in Known by apply peer_differs. lia.
Qed.

Definition has_heard_of_closing (me : local) : Prop :=
  match at_ me with
  | RecheckingWord | Failing Disconnected => True
  | Answering n => call me = IsDisconnected /\ n = 1
  | _ => False
  end.

Lemma how_an_end_hears {m t me e next} : leads m t me e next ->
  call_fits me -> has_heard_of_closing next -> has_heard_of_closing me \/
  stage_of me = Open /\ exists j x, e = Reads Status Acquire j /\ is_closed x = true /\
                                    could_read m (seen m t) Status x (carried m Status j).
Proof.
  each_step; intros Fits Heard; try contradiction; auto; eauto 7.
  all: destruct Heard as [? Heard]; try congruence.
  all: destruct (is_closed x) eqn:?; [eauto 7|discriminate Heard].
Qed.

Lemma what_is_heard_is_final : forall {s t me other}, situation s t me other ->
  has_heard_of_closing me -> is_final s (seen s t) other.
Proof.
  refine (by_sides _ _ _); [easy|]. intros s t me other e next offer s' M Mine Theirs.
  cbn [s' after memory_of]. split; intros Heard.
  - pose proof (views_grow s t e t) as Grows.
    destruct (how_an_end_hears M (calls_fit M) Heard) as [|(Is_open & j & x & -> & Says & Read)].
    + apply (final_after_my_step (seen s t) _ M); now auto.
    + apply (final_after_my_step _ _ M (closed_is_final M Is_open _ _ Read Says)).
      split; [apply Z.max_lub, a_load_acquires|]; easy.
  - rewrite others_see_the_same by apply peer_differs. apply (final_after_the_peers_step _ M). auto.
Qed.

Lemma how_the_receiver_is_disconnected {m b e next} : leads m receiver b e next ->
  at_ next = Failing Disconnected -> passed next = passed b /\ written e = None /\
  (at_ b = Failing Disconnected \/ has_heard_of_closing b /\
   exists x c, could_read m (seen m receiver) (word (passed b)) x c /\ level_on x = None).
Proof. each_step; try discriminate; eauto 9. Qed.

Lemma a_disconnected_receiver_has_nothing : forall {s a b}, situation s sender a b ->
  at_ b = Failing Disconnected -> level_on (newest s (word (passed b))) = None.
Proof.
  refine (by_ends _ _ _ _); [easy| |]; intros s a b e next offer M Empty At; cbn [after memory_of].
  - destruct (what_is_heard_is_final (swap M)) as [Has_closed _]; [red; now rewrite At|].
    destruct (a_word_keeps_its_level_or_not (index N (passed b)) M)
      as [|[?%a_giver_holds%a_holder_is_open _]]; [rewrite level_kept; auto|easy].
  - destruct (how_the_receiver_is_disconnected M At) as (-> & W & How).
    rewrite unwritten_newest by (rewrite ?W; easy).
    destruct How as [|(Heard & x & c & Read & <-)]; [auto|].
    symmetry. now apply (what_is_heard_is_final M Heard) with c.
Qed.

End Closing.
