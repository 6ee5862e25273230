SQL_REPEATABLE += $(addprefix src/features/questions/,questions.sql trees.sql typed_keys.sql)
