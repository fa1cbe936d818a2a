(** Extracts the protocols that the theorems are about, and the spellings of their names.

    Numbers stay Coq's own, so extraction is trusted only with booleans, lists and strings. *)

From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlNativeString.
From Secrsl Require Import Model.Protocol tie.Spelling.
From Secrsl Require Latch.Protocol Channel.Handoff Channel.Relay Channel.Mailbox Ring.Protocol.

Definition spell_level : level -> term := ltac:(spelling).
Definition spell_location : location -> term := ltac:(spelling).
Definition spell_ordering : ordering -> term := ltac:(spelling).
Definition spell_modification : modification -> term := ltac:(spelling).
Definition spell_whom : whom -> term := ltac:(spelling).
Definition spell_operation : operation -> term := ltac:(spelling).
Definition spell_result : result -> term := ltac:(spelling).

(** A local state's first field is its step. *)
Definition spell_latch : Latch.Protocol.local -> term := ltac:(spelling).
Definition spell_handoff : Handoff.local -> term := ltac:(spelling).
Definition spell_relay : Relay.local -> term := ltac:(spelling).
Definition spell_mailbox : Mailbox.local -> term := ltac:(spelling).
Definition spell_ring : Ring.Protocol.local -> term := ltac:(spelling).

(** Every name that the checker uses is reserved before these modules' own, which may clash. *)
Extraction "extracted.ml"
  action protocol wait
  spell_level spell_location spell_ordering spell_modification spell_whom spell_operation
  spell_result
  Latch.Protocol.latch spell_latch
  Handoff.handoff spell_handoff
  Relay.relay spell_relay
  Mailbox.mailbox spell_mailbox
  Ring.Protocol.ring spell_ring.
