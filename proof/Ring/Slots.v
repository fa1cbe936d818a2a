(** Rel-W and Acq-R on one slot. A load may be stale, but if it says that the slot is ours, then it
    is, and we have seen all that was done to it. *)

From Secrsl Require Export Ring.Levels.

Section Slots.
Context {S : setting}.

(** What only a word's owner may write. Under [Spin] that includes the word. *)
Definition guards i (l : location) : Prop := l = SlotOf i \/ sleeps w = false /\ l = WordOf i.

Definition is_truthful (m : memory) t i : Prop :=
  forall x c, could_read m (seen m t) (WordOf i) x c -> owner x = t ->
  level_on x = level_on (newest m (WordOf i)) /\ forall l, guards i l -> covers m t c l.

Record owns (m : memory) t i (k : level) : Prop := {
  word_says_so : owner (newest m (WordOf i)) = t;
  has_seen_it l : guards i l -> up_to_date m t l;
  knows_its_level : t = receiver -> level_on (newest m (WordOf i)) = Some k }.

Lemma guards_memory {i l} : guards i l -> is_memory l = true.
Proof. now intros [->|[_ ->]]. Qed.

Lemma who_writes_slots {m t me e next} i l :
  leads m t me e next -> written e = Some l -> guards i l ->
  holds_slot me = true /\ i = index N (passed me) \/ stage_of me = Last.
Proof.
  each_step; intros [= <-] [L|[Spin L]]; try discriminate L; try congruence; injection L as <-;
    auto.
Qed.

Lemma how_a_slot_is_held {m t me e next} : leads m t me e next -> holds_slot next = true ->
  passed next = passed me /\
  (holds_slot me = true /\ kind next = kind me \/
   exists j x, e = Reads (word (passed me)) Acquire j /\ owner x = t /\
     could_read m (seen m t) (word (passed me)) x (carried m (word (passed me)) j) /\
     (t = receiver -> level_on x = Some (kind next))).
Proof. each_step; try discriminate; auto; split; try easy; right; now exists j, x. Qed.

Section Kept.
Context {m : memory} {t u : thread} {e : event} {i : Z} (Keeps : keeps_level m e i).
Context (Owner :
  forall l, written e = Some l -> guards i l -> owner (newest m (WordOf i)) = u -> u = t).

Lemma stays_truthful : is_truthful m u i -> is_truthful (memory_after m t e) u i.
Proof.
  intros Truthful x c Read Mine.
  destruct (read_before Read Keeps (views_grow _ _ _ _ _)) as (x0 & c0 & Read0 & Same & More).
  rewrite (same_level_same_owner _ _ Same) in Mine.
  destruct (Truthful _ _ Read0 Mine) as [Level Covers].
  rewrite (same_level_same_owner _ _ Level) in Mine. split; [rewrite level_kept; congruence|].
  intros l G. apply covers_more with c0, More. apply still_covers; eauto using guards_memory.
Qed.

Lemma still_owns k : owns m u i k -> owns (memory_after m t e) u i k.
Proof.
  intros [Mine Seen Level]. split; rewrite ?owner_kept, ?level_kept; try easy.
  intros l G. apply still_up_to_date; eauto using guards_memory.
Qed.

End Kept.

Lemma a_handover_is_truthful {m t me e next} (i := index N (passed me)) :
  handover m t me e next -> owns m t i (kind me) ->
  is_truthful m (peer t) i -> is_truthful (memory_after m t e) (peer t) i.
Proof.
  intros H [Mine Seen _] Truthful x c Read Theirs.
  apply could_read_after with (v := seen m (peer t)) in Read as [Read|(_ & -> & ->)];
    [exfalso| |easy|apply views_grow].
  - apply (peer_differs t). destruct (Truthful _ _ Read Theirs) as [?%same_level_same_owner _].
    congruence.
  - split; [easy|]. intros l G. pose proof (publishes_its_view H l).
    pose proof (still_up_to_date m t e t l (Seen l G) (guards_memory G) (fun _ => eq_refl)).
    unfold covers, up_to_date, i in *. lia.
Qed.

Definition respects_slots (m : memory) t (me : local) : Prop :=
  (forall i, is_truthful m t i) /\
  (holds_slot me = true -> owns m t (index N (passed me)) (kind me)).

Lemma my_step_respects_slots {m t me e next} : leads m t me e next ->
  respects_slots m t me -> respects_slots (memory_after m t e) t next.
Proof.
  intros Leads [Truthful Owns]. split.
  - intros i. destruct (a_word_keeps_its_level_or_not i Leads) as [|[H ->]];
      [now apply stays_truthful|].
    intros x c ->%(the_giver_reads_its_own H) Mine; [|easy].
    rewrite (the_peer_owns_it H) in Mine by apply Leads. now apply peer_differs in Mine.
  - intros Holds. destruct (hands_over_or_not Leads) as [H%lets_go|(_ & _ & Keeps)]; [congruence|].
    destruct (how_a_slot_is_held Leads Holds) as [-> [[? ->]|(j & x & -> & Mine & Read & Kind)]].
    + apply still_owns; auto.
    + destruct (Truthful _ _ _ Read Mine) as [Level Covers].
      split; rewrite ?owner_kept, ?level_kept by easy.
      * now rewrite <- (same_level_same_owner _ _ Level).
      * eauto using up_to_date_by_acquiring, guards_memory.
      * now rewrite <- Level.
Qed.

Lemma the_peers_step_respects_slots {m t me e next other} : leads m t me e next ->
  stage_of me <> Last -> (holds_slot me = true -> owns m t (index N (passed me)) (kind me)) ->
  respects_slots m (peer t) other -> respects_slots (memory_after m t e) (peer t) other.
Proof.
  intros Leads Early Owns [Truthful Theirs].
  assert (Owner : forall i l, written e = Some l -> guards i l ->
                              owner (newest m (WordOf i)) = peer t -> peer t = t).
  { intros i l W G <-.
    destruct (who_writes_slots i l Leads W G) as [[Holds ->]|]; now try apply Owns. }
  split.
  - intros i. destruct (a_word_keeps_its_level_or_not i Leads) as [|[H ->]].
    + apply stays_truthful; eauto.
    + apply (a_handover_is_truthful H); [apply Owns, (a_giver_holds H)|apply Truthful].
  - intros Holds%Theirs.
    destruct (a_word_keeps_its_level_or_not (index N (passed other)) Leads) as [|[H Same]].
    + apply still_owns; eauto.
    + destruct (Owns (a_giver_holds H)), Holds, (peer_differs t). congruence.
Qed.

Lemma slots_are_respected : forall {s t me other}, situation s t me other ->
  stage_of me = Open -> respects_slots s t me.
Proof.
  refine (by_sides _ _ _).
  - split; [|easy]. intros i x c (j & _ & -> & ->) _. now repeat split.
  - intros s t me other e next offer s' M Mine Theirs. split; intros Is_open.
    + apply (my_step_respects_slots M), Mine, (was_open M Is_open).
    + apply (the_peers_step_respects_slots M); [| |auto].
      * intros ?%(the_last_is_alone M). congruence.
      * intros Holds. now apply Mine; [apply a_holder_is_open|].
Qed.

Lemma a_holder_owns {s t me other} : situation s t me other -> holds_slot me = true ->
  owns s t (index N (passed me)) (kind me).
Proof. intros Now Holds. now apply (slots_are_respected Now); [apply a_holder_is_open|]. Qed.

End Slots.
