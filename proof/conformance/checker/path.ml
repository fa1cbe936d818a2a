(** Finds the paths through a protocol that a trace could be. *)

open Graph

(** The first event that no path gets past, and the nodes that came to it. *)
type rejection = { position : int; nodes : node list }

(** Calls [on_move] for each move of each path that has the whole trace. *)
let follow ~on_move first (events : Event.t array) =
  let verdicts = Hashtbl.create 64 and furthest = ref { position = 0; nodes = [] } in
  let rec accepts node position =
    position = Array.length events
    || remembered verdicts (node.state, position) @@ fun () ->
       if position > !furthest.position then furthest := { position; nodes = [] };
       if position = !furthest.position then
         furthest := { position; nodes = node :: !furthest.nodes };
       (* Every move is tried, so that each path is reported. *)
       List.mem true (List.map (takes node position) (Lazy.force node.moves))
  and takes node position move =
    let event = events.(position) in
    let leads_to next position = accepts next position && (on_move node move next; true) in
    match (move.next, event.found) with
    | To next, _ when not move.is_recorded -> leads_to next position
    | _ when move.did <> event.did -> false
    | To next, None -> leads_to next (position + 1)
    | Finding next, Some value -> leads_to (next value) (position + 1)
    | _ -> false
  in
  if accepts first 0 then Ok () else Error !furthest

let explain { position; nodes } (events : Event.t array) =
  let line index event =
    Printf.sprintf "  %s %3d  %s\n" (if index = position then ">" else " ") index
      (Event.to_string event)
  in
  let expectations node =
    match Lazy.force node.moves with
    | [] -> [ Printf.sprintf "    nothing more, at %s\n" node.state ]
    | moves ->
        List.filter (fun move -> move.is_recorded) moves
        |> List.map (fun move -> Printf.sprintf "    %s, at %s\n" move.did node.state)
  in
  String.concat ""
    (List.mapi line (Array.to_list events)
    @ [ Printf.sprintf "  The Rust did:\n    %s\n" (Event.to_string events.(position));
        "  The protocol expected:\n" ]
    @ List.concat_map expectations (List.rev nodes))
