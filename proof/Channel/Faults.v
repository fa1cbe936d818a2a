(** How a control breaks a channel's protocol, and shows by one run that a promise then fails. *)

From Secrsl Require Export Model.Script Channel.Promises.

(** * Faults *)

Section Faults.
Context {local : Type}.

(** [P], with a [fault] in each action that it takes from the states [here]. *)
Definition broken (P : protocol local) (fault : action local -> action local) (here : local -> bool)
    : protocol local :=
  {| threads := threads P; first_local := first_local P;
     first_value := first_value P; first_content := first_content P;
     actions t me := if here me then map fault (actions P t me) else actions P t me |}.

(** [P], with no action at all from the states [here]. *)
Definition stalled (P : protocol local) (here : local -> bool) : protocol local :=
  {| threads := threads P; first_local := first_local P;
     first_value := first_value P; first_content := first_content P;
     actions t me := if here me then [] else actions P t me |}.

Definition relaxed (a : action local) : action local :=
  match a with
  | Load l _ next => Load l Relaxed next
  | Store l _ v next => Store l Relaxed v next
  | Modify l _ f operand next => Modify l Relaxed f operand next
  | Cas l _ expected new won lost => Cas l Relaxed expected new won lost
  | _ => a
  end.

(** The thread goes on as if a load had found 0, or a CAS had won. *)
Definition skipped (a : action local) : action local :=
  match a with
  | Load _ _ next => Decide (next 0)
  | Cas _ _ _ _ next _ | Put _ next | Wipe _ next | Wake _ _ next => Decide next
  | _ => a
  end.

Definition labelled_public (a : action local) : action local :=
  match a with Return op r (Some _) next => Return op r (Some Public) next | _ => a end.

(** * Cues for an end that waits *)

(** It checks the word and the flag, and neither has changed. *)
Definition finds_it_must_wait t : cue local := steps t 2.
(** The choices of [wait_on] at [Pausing], under [Park]. *)
Definition decides_to_sleep t : cue local := chooses t 2.
Definition times_out t : cue local := chooses t 3.

Definition waits_asleep t : cue local :=
  in_turn [finds_it_must_wait t; decides_to_sleep t; falls_asleep t].

(** The sender fills the slot and releases it. *)
Definition offers op k : cue local := in_turn [gives sender op k; steps sender 2].

End Faults.

(** * What the last state of a script refutes *)

Section Refuting.
Context {local : Type} (c : kind) (P : protocol local) (script : list (cue local)).

Definition next_event (s : state local) t : option event :=
  option_map fst (event_of P s (picking t 0 0)).

Lemma comes_to_next_event s t e : reachable P s -> next_event s t = Some e -> comes_to P s t e.
Proof.
  unfold next_event. destruct (event_of _ _ _) as [[? next]|] eqn:Event; intros Reached [= <-].
  split; [easy|]. now exists (picking t 0 0), next.
Qed.

Lemma miscounts_by :
  ends_well P script (fun s =>
    sent (history s) <> received (history s) ++ discarded (history s) ++ in_transit s) ->
  ~ delivers c P.
Proof. intros Bad Delivers. exact (fails_by _ _ _ Bad (in_order _ _ Delivers)). Qed.

Lemma abandons_by :
  ends_well P script (fun s =>
    next_event s receiver = Some (Returns Recv Disconnected None) /\
    sent (history s) <> received (history s)) ->
  ~ delivers c P.
Proof.
  intros (s & Reached & Next & Bad)%exists_by Delivers.
  eauto using disconnected_means_drained, comes_to_next_event.
Qed.

Lemma leaves_a_secret_by t needs_drop :
  ends_well P script (fun s =>
    option_map (must_be_clean c) (next_event s t) = Some true /\
    is_clean needs_drop (content_of s Slot) = false) ->
  ~ wipes c needs_drop P.
Proof.
  intros (s & Reached & Must & Dirty)%exists_by Wipes.
  destruct (next_event s t) as [e|] eqn:Next; [injection Must as Must|easy].
  now rewrite (Wipes s t e) in Dirty by auto using comes_to_next_event.
Qed.

(** The actions are only counted, since computing one on an unknown value does not end in time. *)
Lemma strands_the_receiver_by :
  ends_well P script (fun s =>
    is_asleep s receiver /\ is_ready c s receiver /\
    (is_asleep s sender \/ length (actions P sender (local_of s sender)) = 0%nat)) ->
  ~ loses_no_wake_up c P.
Proof.
  intros (s & Reached & Asleep & Ready & Stuck)%exists_by Wakes.
  destruct (Wakes s receiver Reached (or_intror eq_refl) Asleep Ready)
    as (Awake & (m & Who & Moves) & _).
  destruct Stuck as [|Halted%length_zero_iff_nil]; [easy|].
  destruct Moves. unfold event_of, is_asleep in *.
  rewrite Who. cbn [peer] in *. rewrite Halted. destruct (_ <? _)%nat; [|easy].
  destruct (asleep_on s sender); [now destruct Awake|now destruct (choice m)].
Qed.

End Refuting.

(** Closes a goal about the last state of a script. *)
Ltac by_playing := vm_compute; intuition discriminate.
