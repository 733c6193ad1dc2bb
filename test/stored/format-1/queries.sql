-- name: longerThan :many
select id from books where pages > :pages order by id;
