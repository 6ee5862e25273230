SQL_PARTS += src/validation/validation.sql
