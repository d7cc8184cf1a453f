%% @doc Stands in for `erl_epmd' in the hidden VM, so that each analyzer can
%% have a port of its own and no epmd is needed.
-module(soter_node_epmd).

-export([locate/2]).
-export([start_link/0, address_please/3]).

-define(DISTRIBUTION_VERSION, 6).
-define(TIMEOUT, 5000).

-type address() :: {inet:ip_address(), inet:port_number()}.

%% @doc Finds a node's address, and keeps it for when the VM connects.
-spec locate(node(), inet:port_number() | epmd) -> {ok, address()} | {error, atom()}.
locate(Node, Port) ->
    [Name, Host] = string:split(atom_to_list(Node), "@"),
    case resolve(Name, ip(Host), Port) of
        {ok, Address} ->
            persistent_term:put({?MODULE, Name, Host}, Address),
            {ok, Address};
        {error, _} = Error ->
            Error
    end.

-spec start_link() -> ignore.
start_link() ->
    ignore.

-spec address_please(string(), string(), inet:address_family()) ->
    {ok, inet:ip_address(), inet:port_number(), ?DISTRIBUTION_VERSION} | {error, nxdomain}.
address_please(Name, Host, _Family) ->
    case persistent_term:get({?MODULE, Name, Host}, unknown) of
        {Ip, Port} -> {ok, Ip, Port, ?DISTRIBUTION_VERSION};
        unknown -> {error, nxdomain}
    end.

%% A literal address is parsed here, which saves starting the resolver.
-spec ip(string()) -> {ok, inet:ip_address()} | {error, atom()}.
ip(Host) ->
    case inet:parse_ipv4strict_address(Host) of
        {ok, Ip} -> {ok, Ip};
        {error, einval} -> inet:getaddr(Host, inet, ?TIMEOUT)
    end.

-spec resolve(string(), {ok, inet:ip_address()} | {error, atom()}, inet:port_number() | epmd) ->
    {ok, address()} | {error, atom()}.
resolve(_Name, {error, _} = Error, _Port) ->
    Error;
resolve(Name, {ok, Ip}, epmd) ->
    case erl_epmd:port_please(Name, Ip, ?TIMEOUT) of
        {port, Port, _Version} -> {ok, {Ip, Port}};
        _ -> {error, unregistered}
    end;
resolve(_Name, {ok, Ip}, Port) ->
    {ok, {Ip, Port}}.
