# Checks every proof, and fails unless each theorem of Theorems.v rests on no assumption.

COQC = coqc -q -R . Tertium
SOURCES = $(wildcard definitions/*.v lemmas/*.v) Tie.v
OBJECTS = $(SOURCES:.v=.vo)

check: $(OBJECTS)
	$(COQC) -noglob Theorems.v > assumptions.txt
	@for theorem in $$(sed -n 's/^Theorem \([A-Za-z0-9_]*\).*/\1/p' Theorems.v); do \
	    grep -qx "Print Assumptions $$theorem\." Theorems.v \
	        || { echo "Theorems.v does not print the assumptions of $$theorem"; exit 1; }; \
	done
	@! grep -vx 'Closed under the global context' assumptions.txt
	@test $$(wc -l < assumptions.txt) -eq $$(grep -c '^Theorem ' Theorems.v)
	@echo "$$(grep -c '^Theorem ' Theorems.v) theorems, each closed under the global context"

%.vo: %.v
	$(COQC) -noglob $<

.depend: $(SOURCES)
	coqdep -R . Tertium $^ > $@

clean:
	rm -f .depend assumptions.txt .*.cache $(foreach d,. definitions lemmas,$d/*.vo* $d/.*.aux)

.PHONY: check clean
.DELETE_ON_ERROR:
include .depend
