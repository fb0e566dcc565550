-- A dbt test passes when it gives no rows.
SELECT 'Account:Sud,1' EXCEPT SELECT node FROM {{ ref('round_trips') }} WHERE pattern_node = 'go_between'
