(** Finds a schedule for a program with at most two threads, for controls and examples. *)

From Secrsl Require Export Logic.Semantics.

(** The threads take turns and read the newest writes. Allocations get the addresses 0, 1, 2, ... *)
Fixpoint alternate (rounds : nat) (s : side) (fresh : address) (now : outcome) : list turn :=
  match rounds with
  | O => []
  | S rounds =>
      let '(E, V, h) := now in
      let go_on := alternate rounds (if s then OnRight else OnLeft) in
      let try (t : turn) (otherwise : unit -> list turn) :=
        match reduce E V h (fst t) (snd t) with
        | Some next => t :: go_on (if level_at (snd next) fresh then fresh + 1 else fresh) next
        | None => otherwise tt
        end in
      try ([s], 0) (fun _ => try ([s], fresh) (fun _ => try ([], 0) (fun _ => go_on fresh now)))
  end.

Definition schedule_for (E : expr) : list turn := alternate 400 OnLeft 0 (E, nothing, empty_heap).

(** Both programs can follow some schedule, and [Q] holds of the heaps that they leave. *)
Definition ends_with (E E' : expr) (Q : heap -> heap -> Prop) : Prop :=
  exists schedule, match execute E schedule, execute E' schedule with
                   | Some h, Some h' => Q h h'
                   | _, _ => False
                   end.

Ltac run_it :=
  match goal with
  | |- ends_with ?E _ _ => let schedule := eval vm_compute in (schedule_for E) in exists schedule
  end; vm_compute.
