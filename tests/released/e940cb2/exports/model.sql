select id from flat where n > 0 or n <= 0;
