(** [status] says how far the ends have gone. The last to leave is alone, and has seen all. *)

From Secrsl Require Export Ring.Induction.

Inductive stage := Open | Closed | Departed | Last.

Definition stage_of (me : local) : stage :=
  match at_ me with
  | ClearingSleeper | WakingPeer _ | TakingLastWaker | Leaving => Closed
  | LeftFirst | Gone => Departed
  | DroppingWaker _ | Draining _ | TakingLeftover _ | WipingLeftover _ | Discarding _
  | CheckingDrained | Freeing | LeftLast | Finished => Last
  | _ => Open
  end.

Lemma last_or_not me : stage_of me = Last \/ stage_of me <> Last.
Proof. destruct (stage_of me); auto; now right. Qed.

Definition has_notified (me : local) : bool :=
  match at_ me, stage_of me with ClearingSleeper, _ | _, Open => false | _, _ => true end.

Definition has_finished (me : local) : bool :=
  match at_ me with LeftLast | Finished => true | _ => false end.

Definition status_of (g h : stage) : Z :=
  let left g := match g with Departed | Last => LEFT | _ => 0 end in
  SPLIT + match g, h with Open, Open => 0 | _, _ => CLOSED end + left g + left h.

Definition go_together (g h : stage) : Prop :=
  match g, h with
  | Last, Departed | Departed, Last => True
  | Last, _ | _, Last | Departed, Departed => False
  | _, _ => True
  end.

Inductive status_step (status : Z) : stage -> event -> stage -> Prop :=
| keeps_its_stage g e :
    written e <> Some Status -> (g = Departed -> accessed e = None) -> status_step status g e g
| sets_closed :
    status_step status Open (Modifies Status Release (modified FetchOr status CLOSED)) Closed
| adds_left :
    status_step status Closed (Modifies Status AcqRel (modified FetchAdd status LEFT))
              (if one_has_left status then Last else Departed).

Section Status.
Context {S : setting}.

Lemma status_steps {m t me e next} :
  leads m t me e next -> status_step (newest m Status) (stage_of me) e (stage_of next).
Proof.
  pose proof (adds_left (newest m Status)). each_step;
    first [assumption | apply sets_closed | apply keeps_its_stage; (discriminate || reflexivity)].
Qed.

Lemma was_open {m t me e next} : leads m t me e next -> stage_of next = Open -> stage_of me = Open.
Proof. intros []%status_steps; try easy. now destruct (one_has_left _). Qed.

Lemma was_not_last {m t me e next} :
  leads m t me e next -> stage_of next <> Last -> stage_of me <> Last.
Proof. now intros []%status_steps. Qed.

Lemma had_not_notified {m t me e next} :
  leads m t me e next -> has_notified next = false -> has_notified me = false.
Proof. now each_step. Qed.

Lemma status_tells_the_stages : forall {s t me other}, situation s t me other ->
  newest s Status = status_of (stage_of me) (stage_of other) /\
  go_together (stage_of me) (stage_of other).
Proof.
  refine (by_sides _ _ _); [easy|].
  intros s t me other e next offer s' M [Mine Together] [Theirs _].
  cbn [s' after memory_of]. destruct (status_steps (how M)) as [g e Same _| |].
  - rewrite unwritten_newest by easy. now destruct g, (stage_of other).
  - rewrite newest_modified, Mine by easy. now destruct (stage_of other).
  - rewrite newest_modified, Mine by easy. now destruct (stage_of other).
Qed.

Lemma the_last_is_alone {s t me other} :
  situation s t me other -> stage_of me = Last -> stage_of other = Departed.
Proof.
  intros [_ Together]%status_tells_the_stages L. rewrite L in *. now destruct (stage_of other).
Qed.

Lemma the_first_leaves_all_it_saw : forall {s t me other}, situation s t me other ->
  stage_of me = Departed -> forall l, seen s t l <= published s Status l /\
    (stage_of other = Last -> seen s t l <= seen s (peer t) l).
Proof.
  refine (by_sides _ _ _); [easy|]. intros s t me other e next offer s' M Mine Theirs.
  destruct (status_tells_the_stages M) as [Status Together].
  rewrite (peer_of_peer t (of_an_end M)) in *. cbn [s' after memory_of].
  split; intros D l;
    [|specialize (Theirs D l); rewrite (others_see_the_same s t e) by apply peer_differs].
  - destruct (status_steps (how M)) as [g e _ Idle| |]; [|easy|].
    + rewrite learns_nothing_without_an_access; auto.
    + split; [now apply modifies_passes_on|now destruct (stage_of other)].
  - pose proof (views_grow s t e t l). destruct (status_steps (how M)) as [g e Same _| |].
    1: rewrite unwritten_published by easy; intuition lia.
    all: match goal with |- context [Modifies _ ?o ?x] =>
           destruct (modifies_passes_on s t Protocol.Status o x eq_refl l)
             as (? & Acquires & _) end.
    + split; [lia|easy].
    + specialize (Acquires eq_refl). lia.
Qed.

Lemma the_last_is_up_to_date {s t me other} :
  situation s t me other -> stage_of me = Last -> forall l, up_to_date s t l.
Proof.
  intros Now L l. destruct (one_end_is_up_to_date Now l) as [|Known]; [easy|].
  destruct (the_first_leaves_all_it_saw (swap Now) (the_last_is_alone Now L) l) as [_ Seen].
  rewrite (peer_of_peer t (of_an_end Now)) in Seen. specialize (Seen L). unfold up_to_date in *.
  lia.
Qed.

Lemma freeing_finishes {m t me e next} : leads m t me e next ->
  on_heap && has_finished next = match e with Frees => true | _ => on_heap && has_finished me end.
Proof. each_step; try reflexivity; now rewrite ?Sensible. Qed.

Lemma freed_when_finished : forall {s t me other}, situation s t me other ->
  is_freed s = on_heap && has_finished me || on_heap && has_finished other.
Proof.
  refine (by_sides _ _ _); [now destruct on_heap|].
  intros s t me other e next offer s' M Mine Theirs.
  rewrite (freeing_finishes (how M)). destruct e; cbn; auto using eq_sym, orb_true_r.
Qed.

Lemma accessors_have_not_gone {m t me e next} : leads m t me e next ->
  accessed e <> None \/ e = Frees -> stage_of me <> Departed /\ has_finished me = false.
Proof. each_step; try easy; now intros []. Qed.

Lemma accesses_precede_the_free {s t me other e next} : moving s t me other e next ->
  accessed e <> None \/ e = Frees -> is_freed s = false.
Proof.
  intros M [Here Unfinished]%(accessors_have_not_gone (how M)).
  rewrite (freed_when_finished M), Unfinished. pose proof (the_last_is_alone (swap M)) as Alone.
  destruct on_heap, other as [[] ? ? ?]; try easy; now destruct Here; apply Alone.
Qed.

End Status.
