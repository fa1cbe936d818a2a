(** Exhibits one run, written as a script: for controls, and to show that no theorem is empty.

    A cue only proposes moves. The machine then runs them, so nothing here is trusted. *)

From Secrsl Require Export Model.Secrecy.

Scheme Equality for operation.

Definition cue (local : Type) : Type := protocol local -> state local -> list move.

Section Cues.
Context {local : Type}.

(** One move by [t]: which of its actions, and how stale a write it reads or whom it wakes. *)
Definition picks (t choice : nat) (pick : Z) : cue local := fun _ _ => [picking t choice pick].
Definition chooses (t choice : nat) : cue local := picks t choice 0.
Definition reads_behind t (writes : Z) : cue local := picks t 0 writes.
Definition wakes t (sleeper : thread) : cue local := picks t 0 (Z.of_nat sleeper).
Definition wakes_early t : cue local := chooses t 0.

(** [n] moves by [t], each its first action on the newest write. *)
Definition steps t (n : nat) : cue local := fun _ _ => repeat (picking t 0 0) n.

Fixpoint position {A} (wanted : A -> bool) (l : list A) : nat :=
  match l with [] => 0 | a :: rest => if wanted a then 0 else S (position wanted rest) end.

Definition takes_action t (wanted : action local -> bool) : cue local :=
  fun P s => [picking t (position wanted (actions P t (local_of s t))) 0].

Definition calls t op : cue local :=
  takes_action t (fun a => match a with Call op' _ _ => operation_beq op op' | _ => false end).

Definition gives t op k : cue local :=
  takes_action t (fun a =>
    match a with Call op' (Some k') _ => operation_beq op op' && same_level k k' | _ => false end).

(** Takes the [Decide] that leads to a [wanted] state. *)
Definition decides t (wanted : local -> bool) : cue local :=
  takes_action t (fun a => match a with Decide next => wanted next | _ => false end).

Fixpoint moves_until (fuel : nat) t (stop : event -> local -> bool) P (s : state local) :=
  let m := picking t 0 0 in
  match fuel, event_of P s m with
  | S fuel, Some (e, next) =>
      m :: if stop e next then [] else moves_until fuel t stop P (after s t e next sample)
  | _, _ => []
  end.

(** Like [steps], up to and including the first move for which [stop] holds. *)
Definition runs_until t (stop : event -> local -> bool) : cue local := moves_until 60 t stop.
Definition reaches t (wanted : local -> bool) : cue local := runs_until t (fun _ => wanted).
Definition returns t : cue local :=
  runs_until t (fun e _ => match e with Returns _ _ _ => true | _ => false end).
Definition falls_asleep t : cue local :=
  runs_until t (fun e _ => match e with FallsAsleep _ => true | _ => false end).

(** One cue after another. *)
Fixpoint in_turn (script : list (cue local)) : cue local := fun P s =>
  match script with
  | [] => []
  | first :: rest =>
      let moves := first P s in
      moves ++ match run_from P s moves with Some s' => in_turn rest P s' | None => [] end
  end.

(** A whole call that needs no choice. *)
Definition does t op : cue local := in_turn [calls t op; returns t].
Definition does_with t op k : cue local := in_turn [gives t op k; returns t].

End Cues.

Section Playing.
Context {local : Type} (P : protocol local).

Definition moves_of (script : list (cue local)) : list move := in_turn script P (start P).

(** To write a script: [Compute events_of P script]. It stops at the first impossible move. *)
Fixpoint events_from (s : state local) (moves : list move) : list (thread * event * list error) :=
  match moves with
  | [] => []
  | m :: rest =>
      match event_of P s m with
      | Some (e, next) =>
          (who m, e, errors P s m) :: events_from (after s (who m) e next (offer m)) rest
      | None => []
      end
  end.

Definition events_of script := events_from (start P) (moves_of script).

Lemma commits_along e moves : forall s, reachable P s ->
  In e (flat_map snd (events_from s moves)) -> can_commit P e.
Proof.
  induction moves as [|m moves IH]; cbn; intros s R; [easy|].
  pose proof (reachable_step P s m) as Next. unfold step in Next.
  destruct (event_of P s m) as [[? ?]|]; [|easy].
  intros [Now|Later]%in_app_or; [now exists s, m|eauto].
Qed.

(** The script's first error is [e]. *)
Lemma commits_by script e :
  hd_error (flat_map snd (events_of script)) = Some e -> can_commit P e.
Proof.
  intros First. apply (commits_along e (moves_of script) (start P)); [now exists []|].
  fold (events_of script). destruct (flat_map _ _); [easy|]. left. now injection First.
Qed.

Definition ends_well (script : list (cue local)) (Q : state local -> Prop) : Prop :=
  match run P (moves_of script) with Some s => Q s | None => False end.

Lemma exists_by script (Q : state local -> Prop) :
  ends_well script Q -> exists s, reachable P s /\ Q s.
Proof. apply by_running. Qed.

Lemma fails_by script (Q : state local -> Prop) :
  ends_well script (fun s => ~ Q s) -> ~ forall s, reachable P s -> Q s.
Proof. intros (s & R & Bad)%exists_by Always. auto. Qed.

Definition leaks_by script := leaks_by_running P (moves_of script).

Lemma an_error_is_unsafe e : can_commit P e -> ~ safe P.
Proof. intros (s & m & R & E) Safe. now rewrite (Safe s m R) in E. Qed.

End Playing.
