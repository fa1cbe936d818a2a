(** No step of a ring is an error. *)

From Secrsl Require Export Ring.Wakers Ring.Contents.

Section Safety.
Context {S : setting}.

Lemma what_events_are_about {m t me e next} : leads m t me e next ->
  match e with
  | Stores l _ _ | Puts l | Takes l | Wipes l => exists i, guards i l
  | Numbers l _ => exists p, l = WakerOf p
  | Frees => stage_of me = Last
  | Overtakes _ => False
  | _ => True
  end.
Proof. unfold guards. each_step; eauto. Qed.

Lemma slots_do_not_race {s t me other e next l} : moving s t me other e next ->
  (exists i, guards i l) -> written e = Some l -> up_to_date s t l.
Proof.
  intros M [i G] W. destruct (who_writes_slots i l M W G) as [[Holds ->]|L].
  - now apply (a_holder_owns M Holds).
  - apply (the_last_is_up_to_date M L).
Qed.

Lemma every_step_is_harmless {s t me other e next} : moving s t me other e next ->
  harmless the_ring s t e.
Proof.
  intros M. pose proof (what_events_are_about M) as About. pose proof (how_hands_change M) as Hands.
  pose proof (every_step_transfers sample M) as Transfer.
  pose proof (the_queue_fits s (is_reachable M)).
  pose proof (fun n => a_message_is_within_the_bounds n M) as Within.
  destruct (contents_are_as_expected M) as [Holds Hand]. rewrite <- Hand in Hands.
  assert (Allocated : accessed e <> None \/ e = Frees -> is_freed s = false)
    by apply (accesses_precede_the_free M).
  assert (Owned : forall l, (exists i, guards i l) -> written e = Some l ->
                            is_freed s = false /\ up_to_date s t l).
  { intros l G W. split; [apply Allocated; left; now destruct e|apply (slots_do_not_race M G W)]. }
  destruct e; cbn in *; try exact I; try (apply Allocated; now left).
  - destruct gives; [|easy]. now destruct Hands, (hand s t).
  - destruct Hands as [<- _]. now destruct (hand s t).
  - apply Hands.
  - now apply Owned.
  - easy.
  - split; [now apply Owned|]. destruct Transfer as (_ & -> & ? & _).
    split; [apply Within; lia|now destruct Hands, (hand s t)].
  - split; [now apply Owned|]. destruct Transfer as (-> & Level & _).
    split; [now destruct Hands, (hand s t)|]. pose proof has_room. rewrite <- Holds in Level by lia.
    unfold message_at in Level. now destruct (message_in _).
  - split; [now apply Owned|]. destruct Transfer as ((n & -> & ?) & _). apply Within; lia.
  - destruct About as [p ->]. split; [apply Allocated; now left|now apply (wakers_do_not_race M)].
  - split; [auto|]. intros. now apply (the_last_is_up_to_date M).
Qed.

Lemma no_step_is_an_error : safe the_ring.
Proof.
  intros s m R. unfold errors. destruct (event_of the_ring s m) as [[e next]|] eqn:E; [|easy].
  apply harmless_is_no_error, (every_step_is_harmless (a_move_is_moving s m e next R E)).
Qed.

End Safety.
