SQL_REPEATABLE += $(addprefix src/features/questions/,questions.sql typed_keys.sql)
