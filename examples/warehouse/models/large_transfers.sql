SELECT * FROM {{ ref('transfers') }} WHERE amount > 9000
