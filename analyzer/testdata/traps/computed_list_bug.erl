%% Breaks: a list that is computed matches the same list written as a pattern.
-module(computed_list_bug).
-export([main/0]).
-include("soter.hrl").

main() ->
    Echo = spawn(fun echo/0),
    Echo ! {name, ?SoterOneOf([root, guest])}.

echo() ->
    receive
        {name, Name} ->
            case atom_to_list(Name) of
                "root" -> ?soter_error(root);
                _ -> ok
            end
    end.
