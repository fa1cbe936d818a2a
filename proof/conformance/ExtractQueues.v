(** Extracts the state machine of [mpmc]'s wait queues, for [queues/replay.ml]. *)

From Coq Require Import Extraction ExtrOcamlBasic.
From Secrsl Require Import Mpmc.Queues.State.

Extraction "machine.ml" start perform takes_room.
