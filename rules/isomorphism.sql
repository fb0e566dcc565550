-- Subgraph isomorphism, not induced: a homomorphism that gives each pattern node a data node of its own.

-- @include homomorphism

-- @replace view embedding_kind(injective)
SELECT true;
