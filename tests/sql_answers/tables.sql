create table w(x int);
insert into w values (10), (20), (30);
create table e(id int primary key, name text, dept text, pay numeric(8,2), y numeric(4,0), c char(4), v varchar(6),
  at timestamp, d date, t time, i interval, f float8, b bigint);
insert into e values (3,'Cy','a',90000,2017,'hi','hi ','2021-03-23 20:21:09.5','2021-01-15','09:30','1 day 02:00',1.5,9223372036854775807),
  (1,'Al','a',100.555,2018,'abcd','x','2020-01-31','2020-02-29','23:59:59','1 mon',2.5,1),
  (2,'Bo',null,null,null,null,null,null,null,null,null,null,null),
  (4,'Di','b',7,2017,'','','1999-12-31 23:59:59','1999-12-31','00:00','-3 hours',-0.1,5);
create view top as select name from e order by pay desc nulls last;
create view top2(n) as select name from e order by id desc limit 2;
create table r(id int, x real, s smallint, b bigint, n numeric);
insert into r values (1, 0.1, 1, 16777217, 0.1), (2, 0.2, 32767, 3000000000, 1.10), (3, 16777217, -5, 9007199254740993, 1.1), (4, null, null, null, null), (5, 1234.5678, 0, 40000, 2);
create table k(id int, c char(3), w char(5), v varchar(3), t text);
insert into k values (1, 'a', 'a', 'a ', 'a '), (2, 'b', 'c', 'b', 'b'), (3, null, 'd', 'd ', null), (4, 'e', null, null, 'e  ');
create type mood as enum ('sad', 'ok', 'happy');
create domain positive as int check (value > 0);
create domain code as varchar(3) not null check (value <> 'no');
create domain digit as positive check (value < 10);
create table u(id uuid, m mood);
insert into u values ('A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11', 'ok'), ('{b0eebc999c0b4ef8bb6d6bb9bd380a11}', 'happy'), (null, 'sad'), (null, null);
