select x from w except ((select x from w order by x limit 1));
-- | 20 |
-- | 30 |

(select x from w order by x desc) limit 1;
-- | 30 |

select * from (select x from w order by x desc) t limit 1;
-- | 30 |

select * from top limit 2;
-- | Cy |
-- | Al |

select * from top2 limit 1;
-- | Di |

select upper(name) from top where name <> 'Cy' limit 1;
-- | AL |

select x from w order by (1) desc limit 1;
-- | 30 |

select (select count(*) filter (where w.x > 10)) from w;
-- | 2 |

select (select max(w.x + z.x) from w z), (select sum(w.x) from w z limit 1) from w;
-- | ERROR |

select dept, (select sum(e.id)) from e group by dept;
-- | NULL | 2 |
-- | a | 4 |
-- | b | 4 |

select dept from e group by dept having exists (select 1 from w where x > max(e.id) * 8);
-- | NULL |
-- | a |

select 1::numeric(38,18) = 1, 1::numeric(38,18);
-- | t | 1.000000000000000000 |

select name from e where pay * 1.1 = 99000;
-- | Cy |

select 'Y' || y, y / 2, y * 1.50, pay / 3, pay % 7, -pay, abs(pay), round(pay), round(pay, 1),
  round(pay,-1), trunc(pay), trunc(pay,1), floor(pay), ceil(pay), sign(pay) from e;
-- | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL |
-- | Y2017 | 1008.5000000000000000 | 3025.50 | 2.3333333333333333 | 0.00 | -7.00 | 7.00 | 7 | 7.0 | 10 | 7 | 7.0 | 7 | 7 | 1 |
-- | Y2017 | 1008.5000000000000000 | 3025.50 | 30000.000000000000 | 1.00 | -90000.00 | 90000.00 | 90000 | 90000.0 | 90000 | 90000 | 90000.0 | 90000 | 90000 | 1 |
-- | Y2018 | 1009.0000000000000000 | 3027.00 | 33.5200000000000000 | 2.56 | -100.56 | 100.56 | 101 | 100.6 | 100 | 100 | 100.5 | 100 | 101 | 1 |

select ceil(extract(month from date '2021-01-15') / 3);
-- | 1 |

select c = 'hi ', c, length(c), c || '|', c::text, c = v, c like 'hi', c like 'hi%',
  concat(c, '|'), coalesce(c, 'z'), upper(c), c::char(2), c::varchar(3), c in ('hi  ', 'q'),
  nullif(c, 'hi ') from e;
-- | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | | | z | NULL | NULL | NULL | NULL | NULL |
-- | f |      | 0 | | |  | t | f | f |     | |      |  |    |  | f |      |
-- | f | abcd | 4 | abcd| | abcd | f | f | f | abcd| | abcd | ABCD | ab | abc | f | abcd |
-- | t | hi   | 2 | hi| | hi | t | f | t | hi  | | hi   | HI | hi | hi | t | NULL |

select max(c), min(v), count(distinct c) from e;
-- | hi   |  | 3 |

select c from e union select 'hi'::char(4);
-- |      |
-- | NULL |
-- | abcd |
-- | hi   |

select c from e union all select 'x'::char(2);
-- |      |
-- | NULL |
-- | abcd |
-- | hi   |
-- | x  |

select 'abc'::char(2), 'abc'::char, 'a  '::char(3) = 'a', 'abcdef'::varchar(3), 'a '::varchar =
  'a', char 'abc';
-- | ab | a | t | abc | f | abc |

select coalesce(x, 0), count(*) from w group by coalesce(x, 0);
-- | 10 | 1 |
-- | 20 | 1 |
-- | 30 | 1 |

select distinct coalesce(x, 0) from w order by coalesce(x, 0);
-- | 10 |
-- | 20 |
-- | 30 |

select ((select 1) union select 1);
-- | 1 |

select x from w where x in ((select 10) union (select 20));
-- | 10 |
-- | 20 |

select x from w where x in ((select x from w));
-- | 10 |
-- | 20 |
-- | 30 |

select ((select x from w) order by x desc limit 1);
-- | 30 |

select avg(id), avg(pay), sum(pay), sum(b), avg(b), avg(f), sum(i), avg(i), min(at), max(t),
  max(i), avg(y), avg(distinct y), sum(distinct y) from e;
-- | 2.5000000000000000 | 30035.853333333333 | 90107.56 | 9223372036854775813 | 3074457345618258604 | 1.3 | 1 mon 1 day -01:00:00 | 10 days 07:40:00 | 1999-12-31 23:59:59 | 23:59:59 | 1 mon | 2017.3333333333333333 | 2017.5000000000000000 | 4035 |

select avg(id) filter (where id > 1), avg(case when id > 1 then pay end),
  avg(case when id > 1 then 1.0 else 0 end), sum(b) filter (where id < 3) from e;
-- | 3.0000000000000000 | 45003.500000000000 | 0.75000000000000000000 | 1 |

select 1/3.0, 10/4.0, 100000/3.0, 0.001/7, 1e10/7, 2/3::numeric, 0/5.0, 12345.678/0.003, 1.00/1,
  9999/10000.0, 1e-20/3, -7/2.0, 1e3, 1.5e-3, .5, 5.;
-- | 0.33333333333333333333 | 2.5000000000000000 | 33333.333333333333 | 0.00014285714285714286 | 1428571428.57142857 | 0.66666666666666666667 | 0.00000000000000000000 | 4115226.000000000000 | 1.00000000000000000000 | 0.99990000000000000000 | 0.0000000000000000000033333333333333333333 | -3.5000000000000000 | 1000 | 0.0015 | 0.5 | 5 |

select 0.1 + 0.2 = 0.3, 0.1::float8 + 0.2, 9223372036854775807::numeric + 1, 99999999999999999999 *
  10, 2.5::int, (-2.5)::int, 2.5::float8::int, 0.1::float8::numeric, (1/3.0::float8)::numeric,
  1e20::float8::text, 1e-7::float8::text, 123.0::float8::text;
-- | t | 0.30000000000000004 | 9223372036854775808 | 999999999999999999990 | 3 | -3 | 2 | 0.1 | 0.333333333333333 | 1e+20 | 1e-07 | 123 |

select sqrt(2.0), sqrt(16), sqrt(1000000.0), sqrt(0.0001), power(2, 10), power(2.0, 10),
  power(1.05, 2.5), 2 ^ 0.5, power(10.0, -2), power(2.5, 0), exp(1.0), exp(10.0), exp(-5.0),
  ln(2.0), ln(1.01), ln(1e10), ln(0.001), log(100.0), log(2, 8), log(1000), log(12345.678),
  sqrt(0.0), power(0.0, 2.5), power(-2.0, 3);
-- | 1.414213562373095 | 4 | 1000.0000000000000 | 0.01000000000000000 | 1024 | 1024.0000000000000000 | 1.1297263219470457 | 1.4142135623730950 | 0.0100000000000000 | 1.0000000000000000 | 2.7182818284590452 | 22026.465794806717 | 0.006737946999085467 | 0.6931471805599453 | 0.009950330853168083 | 23.025850929940457 | -6.9077552789821371 | 2.0000000000000000 | 3.0000000000000000 | 3 | 4.0915149455092013 | 0.000000000000000 | 0.0000000000000000 | -8.0000000000000000 |

select sqrt(-1);
-- | ERROR |

select 123.45::numeric(3,1);
-- | ERROR |

select pay::numeric(4,1) from e;
-- | ERROR |

select pay::numeric(10,1), pay::int, pay::float8, pay::text, f::numeric, f::numeric(5,3), pay + f,
  pay > f, greatest(pay, id), least(f, pay), coalesce(pay, 0), coalesce(pay, f), nullif(y, 2017),
  nullif(id, 1.0) from e;
-- | 100.6 | 101 | 100.56 | 100.56 | 2.5 | 2.500 | 103.06 | t | 100.56 | 2.5 | 100.56 | 100.56 | 2018 | NULL |
-- | 7.0 | 7 | 7 | 7.00 | -0.1 | -0.100 | 6.9 | t | 7.00 | -0.1 | 7.00 | 7 | NULL | 4 |
-- | 90000.0 | 90000 | 90000 | 90000.00 | 1.5 | 1.500 | 90001.5 | t | 90000.00 | 1.5 | 90000.00 | 90000 | NULL | 3 |
-- | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | 2 | NULL | 0 | NULL | NULL | 2 |

select div(9, 4), div(-9.5, 2), mod(9.5, 2), sign(-3), pi(), round(2.5::float8);
-- | 2 | -4 | 1.5 | -1 | 3.141592653589793 | 2 |

select at + i, at - i, at - timestamp '2020-01-01', d + i, d + t, t + i, t - time '01:00', i * 2.5,
  i / 7, -i, i + i, d - 1, at::date, at::time, d::timestamp, at > d, at > '2020-06-01', i >
  '1 day', at + '1 week', t - i from e;
-- | 1999-12-31 20:59:59 | 2000-01-01 02:59:59 | -7305 days -00:00:01 | 1999-12-30 21:00:00 | 1999-12-31 00:00:00 | 21:00:00 | -01:00:00 | -07:30:00 | -00:25:42.857143 | 03:00:00 | -06:00:00 | 1999-12-30 | 1999-12-31 | 23:59:59 | 1999-12-31 00:00:00 | t | f | f | 2000-01-07 23:59:59 | 03:00:00 |
-- | 2020-02-29 00:00:00 | 2019-12-31 00:00:00 | 30 days | 2020-03-29 00:00:00 | 2020-02-29 23:59:59 | 23:59:59 | 22:59:59 | 2 mons 15 days | 4 days 06:51:25.6896 | -1 mons | 2 mons | 2020-02-28 | 2020-01-31 | 00:00:00 | 2020-02-29 00:00:00 | f | f | t | 2020-02-07 00:00:00 | 23:59:59 |
-- | 2021-03-24 22:21:09.5 | 2021-03-22 18:21:09.5 | 447 days 20:21:09.5 | 2021-01-16 02:00:00 | 2021-01-15 09:30:00 | 11:30:00 | 08:30:00 | 2 days 17:00:00 | 03:42:51.428572 | -1 days -02:00:00 | 2 days 04:00:00 | 2021-01-14 | 2021-03-23 | 20:21:09.5 | 2021-01-15 00:00:00 | t | t | t | 2021-03-30 20:21:09.5 | 07:30:00 |
-- | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL |

select extract(year from at), extract(second from at), extract(epoch from at), extract(dow from d),
  extract(doy from d), extract(week from d), extract(quarter from at), extract(hour from t),
  extract(epoch from i), extract(day from i), extract(epoch from d), date_part('month', at),
  extract(milliseconds from at), extract(century from d) from e;
-- | 1999 | 59.000000 | 946684799.000000 | 5 | 365 | 52 | 4 | 0 | -10800.000000 | 0 | 946598400 | 12 | 59000.000 | 20 |
-- | 2020 | 0.000000 | 1580428800.000000 | 6 | 60 | 9 | 1 | 23 | 2592000.000000 | 0 | 1582934400 | 1 | 0.000 | 21 |
-- | 2021 | 9.500000 | 1616530869.500000 | 5 | 15 | 2 | 1 | 9 | 93600.000000 | 1 | 1610668800 | 3 | 9500.000 | 21 |
-- | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL |

select date_trunc('month', at), date_trunc('week', at), date_trunc('hour', at),
  date_trunc('quarter', d), age(at, timestamp '1980-05-31 10:00'), age(date '2000-01-01', d),
  to_char(at, 'YYYY-MM-DD HH24:MI:SS'), to_char(d, 'Dy, DD Mon YY'),
  to_char(at, 'FMDay, FMMonth FMDD "at" HH12 am'), to_char(d, 'Month|DAY|Q') from e;
-- | 1999-12-01 00:00:00 | 1999-12-27 00:00:00 | 1999-12-31 23:00:00 | 1999-10-01 00:00:00+00 | 19 years 7 mons 13:59:59 | 1 day | 1999-12-31 23:59:59 | Fri, 31 Dec 99 | Friday, December 31 at 11 pm | December |FRIDAY   |4 |
-- | 2020-01-01 00:00:00 | 2020-01-27 00:00:00 | 2020-01-31 00:00:00 | 2020-01-01 00:00:00+00 | 39 years 7 mons 30 days 14:00:00 | -20 years -1 mons -28 days | 2020-01-31 00:00:00 | Sat, 29 Feb 20 | Friday, January 31 at 12 am | February |SATURDAY |1 |
-- | 2021-03-01 00:00:00 | 2021-03-22 00:00:00 | 2021-03-23 20:00:00 | 2021-01-01 00:00:00+00 | 40 years 9 mons 23 days 10:21:09.5 | -21 years -14 days | 2021-03-23 20:21:09 | Fri, 15 Jan 21 | Tuesday, March 23 at 08 pm | January  |FRIDAY   |1 |
-- | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL |

select interval '1 year 2 months 3 days 04:05:06.5', interval '-1 day +2 hours', interval
  '1.5 months', interval '90 minutes ago', interval '3' day, interval 'P1Y2M3DT4H', interval '1-6',
  interval '3 4:05:06', interval '0', interval '1 day' = interval '24 hours', interval '1.5 weeks',
  interval '100 hours', interval '-1 mon 1 day', interval '1h30m', interval '1.1 year', interval '5';
-- | 1 year 2 mons 3 days 04:05:06.5 | -1 days +02:00:00 | 1 mon 15 days | -01:30:00 | 3 days | 1 year 2 mons 3 days 04:00:00 | 1 year 6 mons | 3 days 04:05:06 | 00:00:00 | t | 10 days 12:00:00 | 100:00:00 | -1 mons +1 day | 01:30:00 | 1 year 1 mon | 00:00:05 |

select timestamp '2021-03-23T20:21:09Z', timestamptz '2021-03-23 20:21:09+02', timestamp
  '2021-03-23 20:21:09+02', timestamp 'March 5, 2020 9:30 pm', date '1/8/1999', date '8-Jan-1999',
  date '19990108', time '12:00 am', '2021-03-23 10:00'::date, timestamp '2020-01-01 24:00',
  timestamptz '2020-01-01'::text, '2020-01-01 10:00:00.678'::timestamp(1), make_date(2020,2,29),
  to_date('2020-01-05','YYYY-MM-DD');
-- | 2021-03-23 20:21:09 | 2021-03-23 18:21:09+00 | 2021-03-23 20:21:09 | 2020-03-05 21:30:00 | 1999-01-08 | 1999-01-08 | 1999-01-08 | 00:00:00 | 2021-03-23 | 2020-01-02 00:00:00 | 2020-01-01 00:00:00+00 | 2020-01-01 10:00:00.7 | 2020-02-29 | 2020-01-05 |

select (at::text)::date, (at::text)::timestamp, at::timestamp(0), (i::text)::interval,
  (pay::text)::numeric, at at time zone 'UTC' from e;
-- | 1999-12-31 | 1999-12-31 23:59:59 | 1999-12-31 23:59:59 | -03:00:00 | 7.00 | 1999-12-31 23:59:59+00 |
-- | 2020-01-31 | 2020-01-31 00:00:00 | 2020-01-31 00:00:00 | 1 mon | 100.56 | 2020-01-31 00:00:00+00 |
-- | 2021-03-23 | 2021-03-23 20:21:09.5 | 2021-03-23 20:21:10 | 1 day 02:00:00 | 90000.00 | 2021-03-23 20:21:09.5+00 |
-- | NULL | NULL | NULL | NULL | NULL | NULL |

select row(1,'a b',null,true,1.50), row(), (1,2) < (1,3), row(1,null) is null, row(null,null) is
  null, row(1,null) is not null, row(1,2) = row(1,null), row(row(1,null::int)) =
  row(row(1,null::int)), row(1,row(2,'x'));
-- | (1,"a b",,t,1.50) | () | t | f | t | f | NULL | t | (1,"(2,x)") |

select e from e;
-- | (1,Al,a,100.56,2018,abcd,x,"2020-01-31 00:00:00",2020-02-29,23:59:59,"1 mon",2.5,1) |
-- | (2,Bo,,,,,,,,,,,) |
-- | (3,Cy,a,90000.00,2017,"hi  ","hi ","2021-03-23 20:21:09.5",2021-01-15,09:30:00,"1 day 02:00:00",1.5,9223372036854775807) |
-- | (4,Di,b,7.00,2017,"    ","","1999-12-31 23:59:59",1999-12-31,00:00:00,-03:00:00,-0.1,5) |

select (e).name, (e).pay, e is null, e is not null, e = e, row(e.*) = row(e.*), e::text from e;
-- | Al | 100.56 | f | t | t | t | (1,Al,a,100.56,2018,abcd,x,"2020-01-31 00:00:00",2020-02-29,23:59:59,"1 mon",2.5,1) |
-- | Bo | NULL | f | f | t | NULL | (2,Bo,,,,,,,,,,,) |
-- | Cy | 90000.00 | f | t | t | t | (3,Cy,a,90000.00,2017,"hi  ","hi ","2021-03-23 20:21:09.5",2021-01-15,09:30:00,"1 day 02:00:00",1.5,9223372036854775807) |
-- | Di | 7.00 | f | t | t | t | (4,Di,b,7.00,2017,"    ","","1999-12-31 23:59:59",1999-12-31,00:00:00,-03:00:00,-0.1,5) |

select w, u, u is null, count(u) from w left join (select id * 10 as k, dept from e where id < 3) u
  on k = x group by w, u;
-- | (10) | (10,a) | f | 1 |
-- | (20) | (20,) | f | 1 |
-- | (30) | NULL | t | 0 |

select count(u.*), count(u) from w left join (select id * 10 as k from e where id < 3) u on k = x;
-- | 2 | 2 |

select count(distinct (dept, y)), count((dept, y)), count(distinct e) from e;
-- | 4 | 4 | 4 |

select u from (select dept, y from e) u order by u desc;
-- | (,) |
-- | (b,2017) |
-- | (a,2018) |
-- | (a,2017) |

select (e).* from e;
-- | 1 | Al | a | 100.56 | 2018 | abcd | x | 2020-01-31 00:00:00 | 2020-02-29 | 23:59:59 | 1 mon | 2.5 | 1 |
-- | 2 | Bo | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL | NULL |
-- | 3 | Cy | a | 90000.00 | 2017 | hi   | hi  | 2021-03-23 20:21:09.5 | 2021-01-15 | 09:30:00 | 1 day 02:00:00 | 1.5 | 9223372036854775807 |
-- | 4 | Di | b | 7.00 | 2017 |      |  | 1999-12-31 23:59:59 | 1999-12-31 | 00:00:00 | -03:00:00 | -0.1 | 5 |

select distinct on (dept) dept, name from e order by dept, pay desc;
-- | a | Cy |
-- | b | Di |
-- | NULL | Bo |

select distinct on (y) name from e order by y desc, id;
-- | Bo |
-- | Al |
-- | Cy |

select distinct on (1) y, id from e order by 1, 2 desc limit 2;
-- | 2017 | 4 |
-- | 2018 | 1 |

select * from (select distinct on (dept, y) name from e order by dept, y, id) q;
-- | Al |
-- | Bo |
-- | Cy |
-- | Di |

select dept, y, sum(pay), grouping(dept), grouping(dept, y) from e group by rollup(dept, y);
-- | NULL | NULL | 90107.56 | 1 | 3 |
-- | NULL | NULL | NULL | 0 | 0 |
-- | NULL | NULL | NULL | 0 | 1 |
-- | a | 2017 | 90000.00 | 0 | 0 |
-- | a | 2018 | 100.56 | 0 | 0 |
-- | a | NULL | 90100.56 | 0 | 1 |
-- | b | 2017 | 7.00 | 0 | 0 |
-- | b | NULL | 7.00 | 0 | 1 |

select dept, y, count(*) from e group by cube(dept, y) having grouping(y) = 0 order by 1 nulls
  first, 2, 3;
-- | NULL | 2017 | 2 |
-- | NULL | 2018 | 1 |
-- | NULL | NULL | 1 |
-- | NULL | NULL | 1 |
-- | a | 2017 | 1 |
-- | a | 2018 | 1 |
-- | b | 2017 | 1 |

select dept, count(*) from e group by grouping sets (dept, (), (dept), grouping sets (rollup(dept)));
-- | NULL | 1 |
-- | NULL | 1 |
-- | NULL | 1 |
-- | NULL | 4 |
-- | NULL | 4 |
-- | a | 2 |
-- | a | 2 |
-- | a | 2 |
-- | b | 1 |
-- | b | 1 |
-- | b | 1 |

select coalesce(dept, 'all'), id + 1, max(id) from e group by id + 1, rollup(dept);
-- | a | 2 | 1 |
-- | a | 4 | 3 |
-- | all | 2 | 1 |
-- | all | 3 | 2 |
-- | all | 3 | 2 |
-- | all | 4 | 3 |
-- | all | 5 | 4 |
-- | b | 5 | 4 |

select count(*) from e where false group by rollup(dept);
-- | 0 |

select distinct dept from e, w group by cube(dept, x);
-- | NULL |
-- | a |
-- | b |

select x from w where x = any (array[10, null, 30]);
-- | 10 |
-- | 30 |

select x, x <> all (array[10, null]), x > any ('{15,25}'), x = any ('{}'), x >= all
  (array[]::int[]), x = any (array[10.0]) from w;
-- | 10 | f | f | f | t | t |
-- | 20 | NULL | t | f | t | f |
-- | 30 | NULL | t | f | t | f |

select name from e where name like any (array['A%', 'B%']);
-- | Al |
-- | Bo |

select name from e where (dept)::text = any
  ((array['a'::character varying, 'z'::character varying])::text[]);
-- | Al |
-- | Cy |

select string_agg(name, ', ' order by pay desc), string_agg(distinct dept, '' order by dept),
  string_agg(name, '-'), string_agg(dept, ',' order by id) filter (where id > 9) from e;
-- | Bo, Cy, Al, Di | ab | Cy-Al-Bo-Di | NULL |

select string_agg(name, ',') from (select name from e order by name desc) x;
-- | Di,Cy,Bo,Al |

select string_agg(name, ',') from top;
-- | Cy,Al,Di,Bo |

select dept, string_agg(name, ',') from (select name, dept from e order by pay desc) x group by dept;
-- | a | Cy,Al |
-- | b | Di |
-- | NULL | Bo |

select string_agg(name, ','), count(distinct x) from (select name from e order by id desc limit 3) x
  where name <> 'Bo';
-- | Di,Cy | 2 |

with x as (select name, dept from e order by at) select distinct on (dept) dept, name from x order by dept;
-- | a | Al |
-- | b | Di |
-- | NULL | Bo |

select distinct on (y) y, name from (select y, name from e order by name desc) x order by y;
-- | 2017 | Di |
-- | 2018 | Al |
-- | NULL | Bo |

select dept, string_agg(name, '+' order by id desc), count(*) from e group by dept;
-- | NULL | Bo | 1 |
-- | a | Cy+Al | 2 |
-- | b | Di | 1 |

select x, string_agg(name, '' order by name) from w left join e on id * 10 < x group by x;
-- | 10 | NULL |
-- | 20 | Al |
-- | 30 | AlBo |

select concat_ws('-', name, dept, pay, null, at), concat_ws(dept, 'a', 'b'), concat_ws(',', null),
  concat(true, f, i), num_nulls(name, dept, pay), num_nonnulls(name, dept) from e;
-- | Al-a-100.56-2020-01-31 00:00:00 | aab |  | t2.51 mon | 0 | 2 |
-- | Bo | NULL |  | t | 2 | 1 |
-- | Cy-a-90000.00-2021-03-23 20:21:09.5 | aab |  | t1.51 day 02:00:00 | 0 | 2 |
-- | Di-b-7.00-1999-12-31 23:59:59 | abb |  | t-0.1-03:00:00 | 0 | 2 |

select left('abcd', 2), left('abcd', -1), right('abcd', 1), right('abcd', -1), lpad('7', 3, '0'),
  rpad('abc', 2), position('c' in 'abc'), strpos('a', 'z'), trim(leading 'x' from 'xxax'),
  ltrim('  a'), btrim('xax', 'x'), repeat('ab', 2), reverse('abc'), initcap('hello wORLD-x'),
  split_part('a,b', ',', 2), translate('abc', 'ab', 'x'), ascii('A'), chr(65),
  substring('abcd' from 2 for 2), substring('abcd' for 2), starts_with('ab', 'a');
-- | ab | abc | d | bcd | 007 | ab | 3 | 0 | ax | a | a | abab | cba | Hello World-X | b | xc | 65 | A | bc | ab | t |

select * from generate_series(1, 10, 4);
-- | 1 |
-- | 5 |
-- | 9 |

select g, n from generate_series(1, 3) g, generate_series(1, g) s(n);
-- | 1 | 1 |
-- | 2 | 1 |
-- | 2 | 2 |
-- | 3 | 1 |
-- | 3 | 2 |
-- | 3 | 3 |

select generate_series(3, 1, -1), x from w;
-- | 1 | 10 |
-- | 1 | 20 |
-- | 1 | 30 |
-- | 2 | 10 |
-- | 2 | 20 |
-- | 2 | 30 |
-- | 3 | 10 |
-- | 3 | 20 |
-- | 3 | 30 |

select count(*) from generate_series(1, null);
-- | 0 |

select g from generate_series(1, 3) g left join w on x = g * 20 where x is null;
-- | 2 |
-- | 3 |

select x between symmetric 25 and 5, x not between symmetric 10 + 5 and null, x between asymmetric
  5 and 15 from w;
-- | f | NULL | f |
-- | t | NULL | f |
-- | t | NULL | t |

select j.p, j.q from (w join e on x = id * 10) as j(p, q);
-- | 10 | 1 |
-- | 20 | 2 |
-- | 30 | 3 |

select u.x from w join w z using (x) as u;
-- | 10 |
-- | 20 |
-- | 30 |

select name from e limit 2;
-- | Cy |
-- | Al |

select * from (select name from e offset 1 limit 2) t;
-- | Al |
-- | Bo |

select name, (select z.name from e z where z.id < e.id order by z.id desc limit 1) from e;
-- | Al | NULL |
-- | Bo | Al |
-- | Cy | Bo |
-- | Di | Cy |

select name, n from e, lateral (select x as n from w where x > id * 10 order by x limit 1) l;
-- | Al | 20 |
-- | Bo | 30 |

select x from w order by x limit 1 + 1 offset null;
-- | 10 |
-- | 20 |

select x from w limit all;
-- | 10 |
-- | 20 |
-- | 30 |

(select x from w order by x limit 2) union all (select x from w order by x desc limit 1) order by 1
  desc nulls last;
-- | 30 |
-- | 20 |
-- | 10 |

(select x from w) order by -x;
-- | 30 |
-- | 20 |
-- | 10 |

select pay from e union select 1 union select 2.50 union select '3.3' order by 1;
-- | 1 |
-- | 2.50 |
-- | 3.3 |
-- | 7.00 |
-- | 100.56 |
-- | 90000.00 |
-- | NULL |

select at from e union select d from e order by 1 desc;
-- | NULL |
-- | 2021-03-23 20:21:09.5 |
-- | 2021-01-15 00:00:00 |
-- | 2020-02-29 00:00:00 |
-- | 2020-01-31 00:00:00 |
-- | 1999-12-31 23:59:59 |
-- | 1999-12-31 00:00:00 |

select f from e intersect select 1.5;
-- | 1.5 |

select * from (values (1.0), (1.00), (2)) v;
-- | 1.0 |
-- | 1.00 |
-- | 2 |

select column1::text from (values (1.0), (1.00)) v;
-- | 1.0 |
-- | 1.00 |

select id from e where y in (2017, 2018.0) and extract(year from at) in (2021, 1999) order by at;
-- | 4 |
-- | 3 |

select extract(year from d) as yr, count(*) from e group by 1 order by yr;
-- | 1999 | 1 |
-- | 2020 | 1 |
-- | 2021 | 1 |
-- | NULL | 1 |

select e.id from e join w on y - 2007 = x;
-- | 3 |
-- | 4 |

select id from e where pay in (select x * 0.7 from w);
-- | 4 |

select id from e where (dept, y) = (select 'a', 2018);
-- | 1 |

select id from e where (dept, y) in (select dept, y from e where id = 3);
-- | 3 |

select id from e where at in (select d from e) or d = any (select at from e);

select 't'::boolean, 'no'::bool, ('y' || 'es')::bool, 1::bool;
-- | t | f | t | t |

select sum(sum(x)) from w;
-- | ERROR |

select x from w where sum(x) > 1;
-- | ERROR |

select -2^2, @ -5 + 3, 2 ^ -1 ^ 2, not exists (select 1) is null;
-- | 4 | 2 | 0.25 | t |

select name ~~ 'A' || '%' from e where id = 1;
-- | false% |

select x from w where x>-1 and x>=+20 and 2*-x<-50 and x<>-1;
-- | 30 |

select 1!=-1;
-- | ERROR |

select 1 < 2 = true;
-- | ERROR |

select 1a;
-- | ERROR |

select id member, 2 and, 3 top, 4 view, 5 values, 6 xor from e sample where sample.id = 1;
-- | 1 | 2 | 3 | 4 | 5 | 6 |

select interval + 1 from (select 1 as interval) q;
-- | 2 |

select E'\303\251', E'\xc3\xa9\u00e9', E'\uD83D\uDE00', E'a''b\'c\\d\q', e'\1011';
-- | é | éé | 😀 | a'b'c\dq | A1 |

select E'\303';
-- | ERROR |

select U&"i\0064", U&'d\0061t\+000061', U&'d!0061t!!' UESCAPE '!' from e where id = 1;
-- | 1 | data | dat! |

select 'a' -- it goes on
  'b', 1 as "a\", /* a /* b */ ; */ 2 as "b";
-- | ab | 1 | 2 |

select 1 = any (values (1), (2)), 2 = any ((select 1) union (select 2)), null::boolean is unknown;
-- | t | t | t |

select -id as "Id" from e order by id;
-- | -1 |
-- | -2 |
-- | -3 |
-- | -4 |

select id % 2 as k, count(*) from (select id, id as "K" from e) q group by k;
-- | 1 | 2 |
-- | 0 | 2 |

select (select id from (select 5 as "ID") q), (select e.id from (select 5 as id) "E") from e;
-- | 3 | 3 |
-- | 1 | 1 |
-- | 2 | 2 |
-- | 4 | 4 |

select * from w natural join (select 10 as "X") q;
-- | 10 | 10 |
-- | 20 | 10 |
-- | 30 | 10 |

select * from (select 1 as a, 2 as "A") p natural join (select 1 as a, 3 as "A") q;

select * from (select 1 as a, 2 as "A") p join (select 1 as a, 3 as "A") q using (a);
-- | 1 | 2 | 3 |

select É from (select 1 as "É", 2 as é) q;
-- | 1 |

select id as name, -id as name from e order by name;
-- | ERROR |

select id as k, id as k from e order by k;
-- | 1 | 1 |
-- | 2 | 2 |
-- | 3 | 3 |
-- | 4 | 4 |

select id as k, -id as k from e group by k;
-- | ERROR |

select id from e order by 'name';
-- | ERROR |

select count(*) from e group by 'dept';
-- | ERROR |

select distinct on (dept) name from e order by name;
-- | ERROR |

select distinct on (dept, y) name from e order by y, name, dept;
-- | ERROR |

select distinct on (dept, y) name from e order by y, dept, name desc;
-- | Cy |
-- | Di |
-- | Al |
-- | Bo |

select $$a;b$$;
-- | a;b |

select name from e order by c, i desc;
-- | Di |
-- | Al |
-- | Cy |
-- | Bo |

select to_timestamp('2024-01-02 10:30:15', 'YYYY-MM-DD'), to_timestamp('2024-01-02 10:30:15', 'YYYY-MM-DD HH24'), to_timestamp('2024-01-02', 'YYYY-MM-DD HH24:MI:SS');
-- | 2024-01-02 00:00:00+00 | 2024-01-02 10:00:00+00 | 2024-01-02 00:00:00+00 |

select to_date('02/03/2024', 'DD/MM/YYYY'), to_date('02/03/2024', 'MM/DD/YYYY'), to_date('2024-02-03', 'yyyy-dd-mm'), to_date('20240203', 'YYYYMMDD'), to_date('2024-02', 'YYYY-MM');
-- | 2024-03-02 | 2024-02-03 | 2024-03-02 | 2024-02-03 | 2024-02-01 |

select to_date('2024-02-03', 'MM/DD/YYYY');
-- | ERROR |

select to_date('02/03/2024', 'YYYY-MM-DD');
-- | ERROR |

select to_date('2024-02-30', 'YYYY-MM-DD');
-- | ERROR |

select to_date('Jan 5 2024', 'YYYY-MM-DD');
-- | ERROR |

select to_date('5 MARCH 69', 'DD Month YY'), to_date('05-mar-70', 'DD-MON-YY'), to_date('Friday, 1 Mar 2024', 'Day, DD Mon YYYY'), to_date('24-1-2', 'YYYY-MM-DD');
-- | 2069-03-05 | 1970-03-05 | 2024-03-01 | 0024-01-02 |

select to_timestamp('2024-01-02T09:05:07.3 pm', 'YYYY-MM-DD"T"HH:MI:SS.MS AM'), to_timestamp('2024.1.2  12:00 am', 'YYYY-MM-DD HH12:MI PM'), to_timestamp('20240102103015', 'YYYYMMDDHH24MISS');
-- | 2024-01-02 21:05:07.3+00 | 2024-01-02 00:00:00+00 | 2024-01-02 10:30:15+00 |

select to_timestamp('2024-01-02 10:30:15+02', 'YYYY-MM-DD HH24:MI:SS'), to_timestamp('2024-01-02 10:30:15.75', 'YYYY-MM-DD HH24:MI:SS'), to_date(null, 'YYYY');
-- | 2024-01-02 10:30:15+00 | 2024-01-02 10:30:15+00 | NULL |

select to_timestamp('2024-01-02 13:30', 'YYYY-MM-DD HH:MI');
-- | ERROR |

select to_timestamp('2024-01-02 24:00', 'YYYY-MM-DD HH24:MI');
-- | ERROR |

select '2024-01-31 23:59:59.9999999'::date, '2024-01-31 24:00'::date, ('2024-01-31 ' || '23:59:59.9999999')::date, '2024-01-31 23:59:59.9999999'::timestamp, '2024-01-31 23:00-05'::date;
-- | 2024-01-31 | 2024-01-31 | 2024-01-31 | 2024-02-01 00:00:00 | 2024-01-31 |

select interval 'P1', interval 'PT1', interval 'P1DT2', interval 'P1W', interval 'P1.5Y', interval 'P-1M2DT-3H', interval 'PT1.5S';
-- | 1 year | 01:00:00 | 1 day 02:00:00 | 7 days | 1 year 6 mons | -1 mons +2 days -03:00:00 | 00:00:01.5 |

select interval 'p1d';
-- | ERROR |

select interval 'P1H';
-- | ERROR |

select to_char(date '2024-01-02', ''), to_char(timestamp '2024-01-02 03:04:05.006', 'FMMS FMMI Dy dy DY'), to_char(date '2024-01-02', left('x', 0));
-- | NULL | 006 4 Tue tue TUE | NULL |

select timestamptz '2024-01-02 10:30+02', timestamptz '2024-01-02 10:30:00.5'::text, date_trunc('month', date '2024-01-31'), timestamp '2024-01-02' at time zone 'UTC';
-- | 2024-01-02 08:30:00+00 | 2024-01-02 10:30:00.5+00 | 2024-01-01 00:00:00+00 | 2024-01-02 00:00:00+00 |

select timestamp(0) '1999-12-31 23:59:58.5', timestamp(0) '2000-01-01 00:00:00.5', (timestamp '1999-01-01' + interval '0.5 s')::timestamp(0);
-- | 1999-12-31 23:59:58 | 2000-01-01 00:00:01 | 1999-01-01 00:00:00 |

select id from r where x > 0.1;
-- | 1 |
-- | 2 |
-- | 3 |
-- | 5 |

select id from r where x = 0.1;

select id from r where x = '0.1' or x = 0.2::real;
-- | 1 |
-- | 2 |

select id from r where x in (0.1, 0.2);
-- | 1 |
-- | 2 |

select id from r where x in (0.1);

select id from r where x = any (array[0.1, 0.2]);

select id from r where x in (n, b, 7);

select id from r where x in (select n from r);

select id from r where x = 16777216 and x <> 16777217;
-- | 3 |

select x, x::text, x::float8, x::numeric, x::numeric(12, 3), x::int from r;
-- | 0.1 | 0.1 | 0.10000000149011612 | 0.1 | 0.100 | 0 |
-- | 0.2 | 0.2 | 0.20000000298023224 | 0.2 | 0.200 | 0 |
-- | 1.6777216e+07 | 1.6777216e+07 | 16777216 | 16777200 | 16777200.000 | 16777216 |
-- | NULL | NULL | NULL | NULL | NULL | NULL |
-- | 1234.5677 | 1234.5677 | 1234.5677490234375 | 1234.57 | 1234.570 | 1235 |

select x + x, x * 3, x * 1.0, x / 3::real, -x, abs(x), x - '0.05' from r;
-- | 0.2 | 0.30000000447034836 | 0.10000000149011612 | 0.033333335 | -0.1 | 0.1 | 0.05 |
-- | 0.4 | 0.6000000089406967 | 0.20000000298023224 | 0.06666667 | -0.2 | 0.2 | 0.15 |
-- | 3.3554432e+07 | 50331648 | 16777216 | 5.5924055e+06 | -1.6777216e+07 | 1.6777216e+07 | 1.6777216e+07 |
-- | NULL | NULL | NULL | NULL | NULL | NULL | NULL |
-- | 2469.1355 | 3703.7032470703125 | 1234.5677490234375 | 411.52258 | -1234.5677 | 1234.5677 | 1234.5177 |

select round(x), floor(x), sqrt(x), x ^ 2, sign(x), trunc(x) from r;
-- | 0 | 0 | 0.3162277683729184 | 0.010000000298023226 | 1 | 0 |
-- | 0 | 0 | 0.4472135988319589 | 0.040000001192092904 | 1 | 0 |
-- | 16777216 | 16777216 | 4096 | 281474976710656 | 1 | 16777216 |
-- | NULL | NULL | NULL | NULL | NULL | NULL |
-- | 1235 | 1234 | 35.1364162803129 | 1524157.5269287974 | 1 | 1234 |

select sum(x), avg(x), min(x), max(x) from r where id < 3;
-- | 0.3 | 0.15000000223517418 | 0.1 | 0.2 |

select sum(0.1::real), sum(distinct 0.1::real) from generate_series(1, 10);
-- | 1.0000001 | 0.1 |

select coalesce(x, 0.3), coalesce(b, x), case when id = 1 then x else 0.3::float8 end, nullif(x, 0.1), nullif(x, 0.1::real), greatest(x, 0.15) from r;
-- | 0.1 | 1.6777216e+07 | 0.10000000149011612 | 0.1 | NULL | 0.15 |
-- | 0.2 | 3e+09 | 0.3 | 0.2 | 0.2 | 0.2 |
-- | 1.6777216e+07 | 9.007199e+15 | 0.3 | 1.6777216e+07 | 1.6777216e+07 | 1.6777216e+07 |
-- | 0.3 | NULL | 0.3 | NULL | NULL | 0.15 |
-- | 1234.5677 | 40000 | 0.3 | 1234.5677 | 1234.5677 | 1234.5677 |

select x from r union select n from r;
-- | NULL |
-- | 2 |
-- | 1.1 |
-- | 0.1 |
-- | 1234.5677 |
-- | 1.6777216e+07 |
-- | 0.2 |

select x from r union all select 0.1::float8;
-- | 0.10000000149011612 |
-- | 0.20000000298023224 |
-- | 16777216 |
-- | NULL |
-- | 1234.5677490234375 |
-- | 0.1 |

select b::real, n::real, (1 / 3.0)::real, 0.1::float(24)::float8, 0.1::float(25)::float8, 1e6::real, 100000::real, 1e-5::real from r;
-- | 1.6777216e+07 | 0.1 | 0.33333334 | 0.10000000149011612 | 0.1 | 1e+06 | 100000 | 1e-05 |
-- | 3e+09 | 1.1 | 0.33333334 | 0.10000000149011612 | 0.1 | 1e+06 | 100000 | 1e-05 |
-- | 9.007199e+15 | 1.1 | 0.33333334 | 0.10000000149011612 | 0.1 | 1e+06 | 100000 | 1e-05 |
-- | NULL | NULL | 0.33333334 | 0.10000000149011612 | 0.1 | 1e+06 | 100000 | 1e-05 |
-- | 40000 | 2 | 0.33333334 | 0.10000000149011612 | 0.1 | 1e+06 | 100000 | 1e-05 |

select 1e39::real;
-- | ERROR |

select 1e-50::real;
-- | ERROR |

select 3e38::real * 10::real;
-- | ERROR |

select id, interval '1 day' * x, 'x' || x from r where id < 3;
-- | 1 | 02:24:00.000129 | x0.1 |
-- | 2 | 04:48:00.000257 | x0.2 |

select 99999::smallint;
-- | ERROR |

select '40000'::smallint;
-- | ERROR |

select 3000000000::int;
-- | ERROR |

select 32767.5::smallint;
-- | ERROR |

select b::int from r;
-- | ERROR |

select b::smallint from r where id = 5;
-- | ERROR |

select (id * 20000)::smallint from r;
-- | ERROR |

select (id * 2000000000)::int from r;
-- | ERROR |

select id from r where s = '40000';
-- | ERROR |

select (-32768)::smallint, 2147483647::int, 32767.4::smallint, s::int, s + 1, s < 40000 from r;
-- | -32768 | 2147483647 | 32767 | 1 | 2 | t |
-- | -32768 | 2147483647 | 32767 | 32767 | 32768 | t |
-- | -32768 | 2147483647 | 32767 | -5 | -4 | t |
-- | -32768 | 2147483647 | 32767 | NULL | NULL | NULL |
-- | -32768 | 2147483647 | 32767 | 0 | 1 | t |

select b::int from r where b < 100000;
-- | 40000 |

select sum(s), avg(s), sum(s) / count(*) from r;
-- | 32763 | 8190.7500000000000000 | 6552 |

select id from r where b = 9007199254740992::float8;
-- | 3 |

select c from k union select v from k;
-- | NULL |
-- | a   |
-- | b   |
-- | d  |
-- | e   |

select v from k union select c from k;
-- | NULL |
-- | a  |
-- | d  |
-- | a |
-- | b |
-- | e |

select c from k union select t from k;
-- | NULL |
-- | a   |
-- | b   |
-- | e   |

select t from k union select c from k;
-- | NULL |
-- | a  |
-- | e   |
-- | a |
-- | b |
-- | e |

select c from k union select w from k;
-- | NULL |
-- | a   |
-- | b   |
-- | c     |
-- | d     |
-- | e   |

select c from k union all select v from k;
-- | a   |
-- | b   |
-- | NULL |
-- | e   |
-- | a  |
-- | b |
-- | d  |
-- | NULL |

select c from k intersect select v from k;
-- | NULL |
-- | a   |
-- | b   |

select v from k intersect select c from k;
-- | NULL |
-- | b |

select w from k except select c from k;
-- | d     |
-- | c     |

select c from k except all select v from k;
-- | e   |

select c from k union select 'a' union select 'z ';
-- | NULL |
-- | a   |
-- | b   |
-- | z  |
-- | e   |

select coalesce(c, v) from k except select 'a';
-- | d  |
-- | b   |
-- | e   |

select id, v in (c, c), v in (c), t in (c, c), c in (t, t), c in (v, t), v not in (c, w) from k;
-- | 1 | t | t | f | f | t | f |
-- | 2 | t | t | t | t | t | f |
-- | 3 | NULL | NULL | NULL | NULL | NULL | f |
-- | 4 | NULL | NULL | f | f | NULL | NULL |

select id, v in ('a'::char(3), 'x'::char(3)), c in ('a '::text, 'x'::text), c in ('a ', 'b'), v in (c, 'x', 'y') from k;
-- | 1 | f | t | t | t |
-- | 2 | f | f | t | t |
-- | 3 | f | NULL | NULL | NULL |
-- | 4 | NULL | f | f | NULL |

select id, v in (select c from k), t in (select c from k), c in (select v from k), c in (select t from k) from k;
-- | 1 | t | NULL | t | NULL |
-- | 2 | t | t | t | t |
-- | 3 | NULL | NULL | NULL | NULL |
-- | 4 | NULL | NULL | NULL | NULL |

select id, case v when c then 1 else 0 end, case t when c then 1 else 0 end from k;
-- | 1 | 1 | 0 |
-- | 2 | 1 | 1 |
-- | 3 | 0 | 0 |
-- | 4 | 0 | 0 |

select id, coalesce(c, v), coalesce(v, c), coalesce(c, t), coalesce(t, c), coalesce(c, v) = 'd', length(coalesce(c, w)) from k;
-- | 1 | a   | a  | a   | a  | f | 1 |
-- | 2 | b   | b | b   | b | f | 1 |
-- | 3 | d  | d  | NULL | NULL | t | 1 |
-- | 4 | e   | e | e   | e   | f | 1 |

select id, greatest(c, v), least(c, v), greatest(v, c), least(t, c), greatest(c, w) from k;
-- | 1 | a   | a   | a  | a | a   |
-- | 2 | b   | b   | b | b | c     |
-- | 3 | d  | d  | d  | NULL | d     |
-- | 4 | e   | e   | e | e | e   |

select id, nullif(c, v), nullif(v, c), nullif(c, t), nullif(t, c), nullif(c, 'a ') from k;
-- | 1 | NULL | NULL | a | a  | NULL |
-- | 2 | NULL | NULL | NULL | NULL | b   |
-- | 3 | NULL | d  | NULL | NULL | NULL |
-- | 4 | e   | NULL | e | e   | e   |

select * from (select c as s from k) a join (select v as s from k) b using (s);
-- | a   |
-- | b   |

select * from (select v as s from k) a join (select c as s from k) b using (s);
-- | a  |
-- | b |

select * from (select c as s from k) a full join (select t as s from k) b using (s);
-- | a   |
-- | a  |
-- | b   |
-- | e   |
-- | NULL |
-- | e   |
-- | NULL |

select s, count(*) from (select c as s from k union all select v from k) x group by s;
-- | NULL | 2 |
-- | d  | 1 |
-- | a   | 2 |
-- | b   | 2 |
-- | e   | 1 |

select count(distinct s) from (select c as s from k union all select w from k) x;
-- | 5 |

select distinct on (s) s, id from (select c as s, id from k union all select w, id + 10 from k) x order by s, id;
-- | a   | 1 |
-- | b   | 2 |
-- | c     | 12 |
-- | d     | 13 |
-- | e   | 4 |
-- | NULL | 3 |

select coalesce(c, 'none'), count(*) from k group by 1;
-- | a   | 1 |
-- | b   | 1 |
-- | none | 1 |
-- | e   | 1 |

select * from (values ('a'::char(3)), ('b '::varchar)) x;
-- | a   |
-- | b  |

select id, id::text from u where id = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11' or id > 'B0000000-0000-0000-0000-000000000000';
-- | a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11 | a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11 |
-- | b0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11 | b0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11 |

select 'nonsense'::uuid;
-- | ERROR |

select id from u where id = 'nonsense';
-- | ERROR |

select upper(id::text)::uuid = id, 'a0ee-bc99-9c0b-4ef8-bb6d-6bb9-bd38-0a11'::uuid from u;
-- | t | a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11 |
-- | t | a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11 |
-- | NULL | a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11 |
-- | NULL | a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11 |

select (id::text || 'x')::uuid from u;
-- | ERROR |

select min(m), max(m), greatest(min(m), 'ok'), least(max(m), null) from u;
-- | sad | happy | ok | happy |

select round(7) / 2, floor(7) / 3, ceil(id) / 3, trunc(7) / 2, round(7, 1) from r where id = 1;
-- | 3.5 | 2.3333333333333335 | 0.3333333333333333 | 3.5 | 7.0 |

select n from r;
-- | 0.1 |
-- | 1.10 |
-- | 1.1 |
-- | NULL |
-- | 2 |

select distinct n from r;
-- | NULL |
-- | 1.10 |
-- | 2 |
-- | 0.1 |

select n, count(*) from r group by n;
-- | NULL | 1 |
-- | 1.10 | 2 |
-- | 2 | 1 |
-- | 0.1 | 1 |

select min(n), max(n) from r where id in (2, 3);
-- | 1.1 | 1.1 |

select 5::positive, null::positive, 'abcd'::code, 9::digit, id::positive + 1 from r;
-- | 5 | NULL | abc | 9 | 2 |
-- | 5 | NULL | abc | 9 | 3 |
-- | 5 | NULL | abc | 9 | 4 |
-- | 5 | NULL | abc | 9 | 5 |
-- | 5 | NULL | abc | 9 | 6 |

select 0::positive;
-- | ERROR |

select s::positive from r;
-- | ERROR |

select null::code;
-- | ERROR |

select 'no'::code;
-- | ERROR |

select 10::digit;
-- | ERROR |

select 0::digit;
-- | ERROR |

select id, case when id = 1 then c else v end, case when id = 1 then v else c end, case when id = 1 then t else c end = 'a' from k;
-- | 1 | a | a  | t |
-- | 2 | b | b   | f |
-- | 3 | d  | NULL | NULL |
-- | 4 | NULL | e   | f |

select distinct s from (select c as s from k union all select v from k) x;
-- | NULL |
-- | d  |
-- | a   |
-- | b   |
-- | e   |

select t::mood from k;
-- | ERROR |

select interval '1 day 2 days';
-- | ERROR |

select s, grouping(s), count(*) from (select c as s from k union all select v from k) x group by rollup(s);
-- | NULL | 1 | 8 |
-- | NULL | 0 | 2 |
-- | d  | 0 | 1 |
-- | a   | 0 | 2 |
-- | b   | 0 | 2 |
-- | e   | 0 | 1 |

select 1e23::float8, 1e23::float8::text, 5e22::float8, 1e22::float8, 9007199254740993::float8, 1.7976931348623157e308::float8, -1e23::float8;
-- | 9.999999999999999e+22 | 9.999999999999999e+22 | 4.9999999999999996e+22 | 1e+22 | 9.007199254740992e+15 | 1.7976931348623157e+308 | -9.999999999999999e+22 |

select 1e-300::float8 * 1e-300::float8;
-- | ERROR |

select 1e-300::float8 / 1e300::float8;
-- | ERROR |

select exp(-1000::float8);
-- | ERROR |

select power(0.1::float8, 400);
-- | ERROR |

select '1e-400'::float8;
-- | ERROR |

select stddev(x), variance(x), stddev_pop(x), var_pop(x), var_samp(distinct x / 20) from w;
-- | 10.0000000000000000 | 100.0000000000000000 | 8.1649658092772603 | 66.6666666666666667 | 0.50000000000000000000 |

select dept, stddev(pay), var_pop(pay), stddev_pop(f), variance(b) filter (where id > 0) from e group by dept;
-- | NULL | NULL | NULL | NULL | NULL |
-- | a | 63568.50364887 | 2020477328.07840000 | 0.5 | 42535295865117307914475081855261474818 |
-- | b | NULL | 0 | 0 | NULL |

select stddev(s), var_pop(n), stddev_samp(n), var_pop(x) filter (where id = 5) from r;
-- | 16384.16687690 | 0.45187500000000000000 | 0.77620873481300118644 | 0 |

select stddev(x), var_pop(x), mode() within group (order by x), percentile_cont(0.5) within group (order by x) from w where x < 0;
-- | NULL | NULL | NULL | NULL |

select stddev(name) from e;
-- | ERROR |

select percentile_cont(0.25) within group (order by x), percentile_cont(0.1) within group (order by x desc), percentile_disc(0.34) within group (order by x), percentile_disc(0) within group (order by x desc) from w;
-- | 15 | 28 | 20 | 30 |

select dept, percentile_cont(0.5) within group (order by pay), percentile_disc(0.5) within group (order by d), mode() within group (order by y desc) from e group by rollup (dept);
-- | a | 45050.28 | 2020-02-29 | 2018 |
-- | b | 7 | 1999-12-31 | 2017 |
-- | NULL | NULL | NULL | NULL |
-- | NULL | 100.56 | 2020-02-29 | 2017 |

select mode() within group (order by dept), mode() within group (order by name), mode() within group (order by y) filter (where id < 4) from e;
-- | a | Al | 2017 |

select percentile_disc(0) within group (order by m), percentile_disc(1) within group (order by m) from u;
-- | sad | happy |

select percentile_cont(1.5) within group (order by x) from w;
-- | ERROR |

select mode(x) from w;
-- | ERROR |

select name ~ '^[A-C]', name !~ 'o$', dept ~* 'A', dept !~* 'A', c ~ 'i$', v ~ null from e;
-- | t | t | t | f | f | NULL |
-- | t | t | t | f | f | NULL |
-- | t | f | NULL | NULL | NULL | NULL |
-- | f | t | f | t | f | NULL |

select name from e where name similar to '(A|B)_' or dept not similar to '[a]%';
-- | Al |
-- | Bo |
-- | Di |

select 'a%' similar to 'a#%' escape '#', 'ab' similar to 'a.', 'abc' similar to 'b', 'a_' similar to '[[:alpha:]_]{2}';
-- | t | f | f | t |

select regexp_replace('Mrs Lee', 'Mr|Mrs', 'Dr'), regexp_replace(' a b ', '^\s+|\s+$', '', 'g'), regexp_replace('abab', 'a?(ab)?', '<\&>', 'g');
-- | Dr Lee | a b | <ab><ab><> |

select regexp_replace('José Núñez', '(\w+) (\w+)', '\2, \1'), regexp_replace('ÉtÉ', 'é', 'e', 'gi'), regexp_replace('<a>b<c>', '<.*?>', '', 'g'), regexp_replace('ab', '', '-', 'g');
-- | Núñez, José | ete | b | -a-b- |

select regexp_replace('cat concat', '\mcat\M', 'dog', 'g'), E'a\nb' ~ '^a.b$', E'a\n' ~ 'a$', 'Y' ~* '[x-z]', 'é' ~ '^[[:lower:]]$', regexp_like('A', 'a', 'i');
-- | dog concat | t | f | t | t | t |

select 'a' ~ '(';
-- | ERROR |

select 'a' ~ 'a{2,1}';
-- | ERROR |

select to_char(pay, '999,990.00'), to_char(pay, 'FM$999,999.99'), to_char(y, '000'), to_char(f, 'S9.9'), to_char(f, '0MI') from e;
-- |   90,000.00 | $90,000. |  ### | +1.5 | 2  |
-- |      100.56 | $100.56 |  ### | +2.5 | 2  |
-- | NULL | NULL | NULL | NULL | NULL |
-- |        7.00 | $7. |  ### |  -.1 | 0- |

select to_char(0.5, '9.99'), to_char(0, 'FM9.99'), to_char(0, '999'), to_char(-0.001, '0.00'), to_char(-0.001::float8, '0.00'), to_char(12.5, 'FM990D0" kg"'), to_char(7, 'FM000%');
-- |   .50 | 0. |    0 |  0.00 | -0.00 | 12.5 kg | 007% |

select d::date from generate_series(date '2024-01-31', date '2024-04-30', interval '1 month') d;
-- | 2024-01-31 |
-- | 2024-02-29 |
-- | 2024-03-29 |
-- | 2024-04-29 |

select generate_series(timestamp '2024-01-02', '2024-01-01', '-12 hours');
-- | 2024-01-02 00:00:00 |
-- | 2024-01-01 12:00:00 |
-- | 2024-01-01 00:00:00 |

select generate_series(min(d), max(d), '10 years')::date from e;
-- | 1999-12-31 |
-- | 2009-12-31 |
-- | 2019-12-31 |

select id, s from e, generate_series(at, at + interval '1 hour', interval '1 hour') s;
-- | 3 | 2021-03-23 20:21:09.5 |
-- | 3 | 2021-03-23 21:21:09.5 |
-- | 1 | 2020-01-31 00:00:00 |
-- | 1 | 2020-01-31 01:00:00 |
-- | 4 | 1999-12-31 23:59:59 |
-- | 4 | 2000-01-01 00:59:59 |

select dept, 10 * generate_series(1, count(*)) from e group by dept;
-- | NULL | 10 |
-- | a | 10 |
-- | a | 20 |
-- | b | 10 |

select generate_series(timestamp '2024-01-01', timestamp '2024-01-02', interval '0');
-- | ERROR |

select sum(generate_series(1, 3));
-- | ERROR |

select y from e order by y fetch first 1 row with ties;
-- | 2017 |
-- | 2017 |

select dept from e order by y desc offset 2 fetch first 1 row with ties;
-- | a |
-- | b |

select count(*) from (select 1 from u order by id desc fetch first row with ties) s;
-- | 2 |

select y from e fetch first 1 row with ties;
-- | ERROR |

table w order by x desc limit 2;
-- | 30 |
-- | 20 |

select * from (table w union all table w) s where x = 10;
-- | 10 |
-- | 10 |

select 1e-400::float8;
-- | ERROR |

select 0::float8 * 1e-300::float8, 0 / 1e300::float8, power(0::float8, 2), '0e-400'::float8, 1e-320::float8 / 2;
-- | 0 | 0 | 0 | 0 | 5e-321 |

with recursive t(n) as (select 1 where false union (with c as (select * from t) select n + 1 from c where n < 3 union select 2)) select * from t;
-- | 2 |
-- | 3 |

with recursive t(n) as (values (1), (1) union all (with c as (select * from t) select sum(n)::int from c having sum(n) < 3 and count(*) > 1)) select * from t;
-- | 1 |
-- | 1 |
-- | 2 |

with recursive t(n) as (values (1), (1), (2) union all select distinct n + 1 from t where n < 3) select n, count(*) from t group by n;
-- | 1 | 2 |
-- | 2 | 2 |
-- | 3 | 2 |

with recursive t(n) as (select 1 union select nullif(n + 1, 3) from t) select count(*), count(n) from t;
-- | 3 | 2 |

with recursive t(n) as (select 1 union all select n * 2 from t where n > 0) select count(*) from t;
-- | ERROR |

select id, (with recursive t(n) as (select id union all select n - 1 from t where n > 1) select sum(n) from t) from e;
-- | 1 | 1 |
-- | 2 | 3 |
-- | 3 | 6 |
-- | 4 | 10 |

with recursive r(d) as (select date '2020-02-28' union all select d + 1 from r where d < '2020-03-01') select * from r;
-- | 2020-02-28 |
-- | 2020-02-29 |
-- | 2020-03-01 |

with recursive r(n, x) as (select 1, 1.0 union all select n + 1, x * 1.5 from r where n < 3) select x from r;
-- | 1.0 |
-- | 1.50 |
-- | 2.250 |

with recursive g(m) as (select 'sad'::mood union select u.m from u join g on u.m > g.m) select * from g order by m;
-- | sad |
-- | ok |
-- | happy |

with recursive t(n) as (select 1 union all select b from t, e where false) select * from t;
-- | ERROR |

with recursive t(n) as (select 1 union all select '2' from t where n < 2) select * from t;
-- | 1 |
-- | 2 |

with recursive k(r, g) as (select 1, 1 union select r + 1, r from k where r < 3 group by r) select * from k;
-- | 1 | 1 |
-- | 2 | 1 |
-- | 3 | 2 |
