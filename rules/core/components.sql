-- The connected components of `adjacent(a, b)`, in a number of steps that grows with the logarithm of their
-- size, however long they are. After Bögeholz, Brand and Todor, "In-Database Connected Component Analysis".

-- @grow contracted(level, a, b)
-- Every vertex takes the name of its neighbour of least hash, or keeps its own, and namesakes merge.
SELECT DISTINCT 0, unnest([a, b]), unnest([b, a]) FROM adjacent
UNION ALL
SELECT * FROM (
  WITH chosen AS (
    SELECT a, if(hash(level, a) < min(hash(level, b)), a, arg_min(b, hash(level, b))) AS name
    FROM contracted GROUP BY level, a
  )
  SELECT DISTINCT contracted.level + 1, near.name, far.name
  FROM contracted JOIN chosen AS near ON near.a = contracted.a JOIN chosen AS far ON far.a = contracted.b
  WHERE near.name <> far.name
);

-- @derive renaming(level, a, name)
SELECT level, a, if(hash(level, a) < min(hash(level, b)), a, arg_min(b, hash(level, b)))
FROM contracted GROUP BY level, a;

-- @grow level_root(level, a, root)
-- A name that the next level lacks has no neighbour left: it is that of a whole component.
SELECT level, a, name
FROM renaming ANTI JOIN renaming AS later ON later.level = renaming.level + 1 AND later.a = renaming.name
UNION ALL
SELECT renaming.level, renaming.a, level_root.root
FROM level_root JOIN renaming ON renaming.level = level_root.level - 1 AND renaming.name = level_root.a;

-- @view component_root(a, root)
SELECT a, root FROM level_root WHERE level = 0;
