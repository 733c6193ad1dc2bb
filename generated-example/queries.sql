-- name: topAuthors :many
-- The authors whose published posts have the most views.
-- column: views integer not null
select u.id, u.name, count(*) as post_count, sum(p.views) as views
from users u
join posts p on p.user_id = u.id
where p.status = 'published' and u.rating >= :minRating
group by u.id
order by views desc, u.id
limit :limit;

-- name: searchPosts :many
-- Posts by whichever filters are given.
select p.id, p.title, p.status, e.name as editor
from posts p
left join users e on e.id = p.editor_id
{{where}}
  {{if title}} p.title ilike :title {{end}}
  {{if statuses}} and p.status in (:statuses) {{end}}
  {{if edited}} and p.editor_id is not null {{end}}
{{end}}
order by p.{{column sortBy of posts (title, views, created_at)}} {{direction order}};

-- name: editUser :optional
update users
{{set}}
  {{if name}} name = :name, {{end}}
  {{if email}} email = :email, {{end}}
{{end}}
where id = :id
returning id, name, email;

-- name: addTags :count
-- Adds the tags that are not there yet.
insert into tags (name)
values {{for name in names join ,}} (:name) {{end}}
on conflict (name) do nothing;

-- name: createdSince :one
-- table: users, posts
select count(*) as total from {{table}} where created_at >= :since;
