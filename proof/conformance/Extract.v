(** Extracts the protocols that the theorems are about, and the spellings of their names.

    Numbers stay Coq's own, so extraction is trusted only with booleans, lists and strings. *)

From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlNativeString.
From Secrsl Require Import Model.Protocol conformance.Spelling.
From Secrsl Require Lock.Protocol Channel.Oneshot Channel.RelAcq Channel.RelCas Ring.Protocol.
From Secrsl Require Mpmc.Buffer.Protocol Mpmc.Node.Protocol.

Definition spell_level : level -> term := ltac:(spelling).
Definition spell_location : location -> term := ltac:(spelling).
Definition spell_ordering : ordering -> term := ltac:(spelling).
Definition spell_modification : modification -> term := ltac:(spelling).
Definition spell_whom : whom -> term := ltac:(spelling).
Definition spell_operation : operation -> term := ltac:(spelling).
Definition spell_result : result -> term := ltac:(spelling).

(** A local state's first field is its step. *)
Definition spell_lock : Lock.Protocol.local -> term := ltac:(spelling).
Definition spell_oneshot : Oneshot.local -> term := ltac:(spelling).
Definition spell_rel_acq : RelAcq.local -> term := ltac:(spelling).
Definition spell_rel_cas : RelCas.local -> term := ltac:(spelling).
Definition spell_ring : Ring.Protocol.local -> term := ltac:(spelling).
Definition spell_buffer : Buffer.Protocol.local -> term := ltac:(spelling).
Definition spell_node : Node.Protocol.local -> term := ltac:(spelling).

(** Every name that the checker uses is reserved before these modules' own, which may clash. *)
Extraction "extracted.ml"
  action protocol wait
  spell_level spell_location spell_ordering spell_modification spell_whom spell_operation
  spell_result
  Lock.Protocol.lock spell_lock
  Oneshot.oneshot spell_oneshot
  RelAcq.rel_acq spell_rel_acq
  RelCas.rel_cas spell_rel_cas
  Ring.Protocol.ring spell_ring
  Buffer.Protocol.buffer spell_buffer
  Node.Protocol.node spell_node.
