(** Cues for the ring's scripts, and what the last state of a script refutes. *)

From Secrsl Require Export Ring.Promises Channel.Faults.
From Secrsl Require Export Ring.Protocol.

Definition sends k : cue local := does_with sender Send k.
Definition receives : cue local := does receiver Recv.
Definition both_leave first : cue local := in_turn [does first Drop; does (peer first) Drop].

(** The drop of a receiver that has polled. *)
Definition unwatches_and_leaves : cue local :=
  in_turn [takes_action receiver (fun a =>
             match a with Call Drop _ (Local Unwatching _ _ _) => true | _ => false end);
           returns receiver].

Definition announces t : cue local :=
  decides t (fun me => match at_ me with Announcing => true | _ => false end).

(** The rest of a call that finds nothing, up to its sleep. *)
Definition goes_to_sleep t : cue local :=
  in_turn [finds_it_must_wait t; announces t; falls_asleep t].

Section Refuting.
Context (P : protocol local) (script : list (cue local)).

Lemma reorders_by :
  ends_well P script (fun s =>
    firstn (length (received (history s))) (sent (history s)) <> received (history s)) ->
  ~ keeps_order P.
Proof.
  intros (s & Reached & Bad)%exists_by Keeps.
  destruct (Keeps s Reached) as [rest Order].
  now rewrite Order, firstn_app, firstn_all, Nat.sub_diag, app_nil_r in Bad.
Qed.

Definition both_have_returned (s : state local) : bool :=
  forallb (fun t => has_dropped t (history s) && negb (in_call t (history s))) [sender; receiver].

Lemma then_it_is_over s : both_have_returned s = true -> is_over s.
Proof.
  unfold both_have_returned. rewrite forallb_forall. intros Both t T.
  rewrite <- negb_true_iff, <- andb_true_iff. apply Both. cbn. intuition.
Qed.

Lemma loses_a_leftover_by on_heap :
  ends_well P script (fun s => both_have_returned s = true /\
    sent (history s) <> received (history s) ++ discarded (history s)) ->
  ~ leaks_nothing on_heap P.
Proof. intros (s & Reached & Over%then_it_is_over & Bad)%exists_by Keeps. now apply Bad, Keeps. Qed.

Lemma disconnects_early_by :
  ends_well P script (fun s =>
    next_event P s receiver = Some (Returns Recv Disconnected None) /\
    sent (history s) <> received (history s)) ->
  ~ disconnects_only_once_empty P.
Proof. intros (s & Reached & Next & Bad)%exists_by Keeps. eauto using comes_to_next_event. Qed.

Lemma receives_unwiped_by needs_drop :
  ends_well P script (fun s =>
    next_event P s receiver = Some (Returns Recv Done (Some Secret)) /\
    content_of s (SlotOf 0) = Residue (Message Secret 42)) ->
  ~ wipes_as_it_receives needs_drop P.
Proof.
  intros (s & Reached & Next & Dirty)%exists_by Wipes.
  discriminate (Wipes s _ _ _ _ _ (comes_to_next_event _ _ _ _ Reached Next) Dirty).
Qed.

Lemma drains_unwiped_by needs_drop N : 0 < N ->
  ends_well P script (fun s =>
    both_have_returned s = true /\ is_clean needs_drop (content_of s (SlotOf 0)) = false) ->
  ~ wipes_as_it_drains needs_drop N P.
Proof.
  intros Room (s & Reached & Over%then_it_is_over & Dirty)%exists_by Wipes.
  now rewrite Wipes in Dirty by intuition.
Qed.

Lemma strands_by N t : t = sender \/ t = receiver ->
  ends_well P script (fun s => at_rest s /\ is_asleep s t /\ ~ has_to_wait N s t) ->
  ~ sleeps_only_while_it_has_to N P.
Proof. intros T (s & Reached & Rest & Asleep & Bad)%exists_by Wakes. auto. Qed.

Lemma forgets_a_task_by N :
  ends_well P script (fun s => at_rest s /\ is_pending (history s) = true /\
    option_map (fun cell => newest s (WakerOf cell)) (waker_left (trace s)) <> Some 0 /\
    ~ has_to_wait N s receiver) ->
  ~ pends_only_while_it_has_to N P.
Proof.
  intros (s & Reached & Rest & Pending & Untaken & Bad)%exists_by Wakes.
  destruct (Wakes s Reached Rest Pending) as (cell & Cell & [Taken|]); [|easy].
  rewrite Cell in Untaken. cbn in Untaken. congruence.
Qed.

End Refuting.

(** Closes a goal about the last state of a script, which begins with [at_rest]. *)
Ltac by_playing_to_rest := vm_compute; split; [now intros [|[|]]|intuition discriminate].
