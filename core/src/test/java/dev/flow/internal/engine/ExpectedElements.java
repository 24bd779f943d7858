package dev.flow.internal.engine;

import dev.flow.internal.value.Value;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The elements of an input, or the calls of a task, once everything upstream has ended. This is
 * part of {@link ExpectedRun}.
 *
 * @param isInherited for each label, whether it is known before any result is
 * @param lost what is known of the elements that failed calls would have listed
 * @param gaps names the filter on a result that may leave gaps; empty text if there is none
 */
record ExpectedElements(
    Map<String, Boolean> isInherited, List<Element> all, List<Lost> lost, String gaps) {
  enum Status {
    READY,
    MISSING,
    GAP,
    REJECTED
  }

  /**
   * One position.
   *
   * @param labels only those that are known
   * @param values one value, or the items of a list that is matched whole
   * @param needs the calls that have to run before the element is known
   */
  record Element(
      Status status, Map<String, String> labels, List<Value> values, Set<ExpectedRun.Call> needs) {
    Element with(Status other) {
      return new Element(other, labels, values, needs);
    }
  }

  /**
   * Any number of elements that may have these labels.
   *
   * @param except the keys of groups that exist, since no two groups have the same key
   */
  record Lost(Map<String, String> labels, List<Map<String, String>> except) {
    static final Lost ANYTHING = new Lost(Map.of(), List.of());

    boolean mayHave(Map<String, String> key) {
      return mayEqual(labels, key)
          && except.stream().noneMatch(group -> key.entrySet().containsAll(group.entrySet()));
    }
  }

  /** The elements that have a key, and whether a failure could be among them. */
  record Members(
      List<Value> values, int ready, int certain, boolean isWhole, Set<ExpectedRun.Call> needs) {}

  /** Renames the labels, and drops those that the map lacks. */
  ExpectedElements renamed(Map<String, String> names) {
    return new ExpectedElements(
        rename(isInherited, names),
        all.stream()
            .map(
                each ->
                    new Element(each.status, rename(each.labels, names), each.values, each.needs))
            .toList(),
        lost.stream()
            .map(
                each ->
                    new Lost(
                        rename(each.labels, names),
                        each.except.stream()
                            .filter(key -> names.keySet().containsAll(key.keySet()))
                            .map(key -> rename(key, names))
                            .toList()))
            .toList(),
        gaps);
  }

  ExpectedElements keeping(Collection<String> names) {
    return renamed(identity(names));
  }

  ExpectedElements withoutGaps() {
    return new ExpectedElements(
        isInherited, all.stream().filter(each -> each.status != Status.GAP).toList(), lost, "");
  }

  /** Applies {@code where}. An element that may match, for all that is known, is kept. */
  ExpectedElements filtered(List<Term> terms, String name) {
    List<Term> inherited = terms.stream().filter(term -> isInherited.get(term.name)).toList();
    return new ExpectedElements(
        isInherited,
        all.stream()
            .filter(each -> mayMatch(inherited, each.labels))
            .map(each -> mayMatch(terms, each.labels) ? each : each.with(Status.GAP))
            .toList(),
        lost.stream().filter(each -> mayMatch(terms, each.labels)).toList(),
        inherited.size() < terms.size() ? name : gaps);
  }

  /**
   * Finds the members with a key, among elements that have been {@linkplain #filtered filtered}.
   */
  Members membersOf(Map<String, String> key, List<Term> filter) {
    Map<String, String> inheritedKey =
        select(key, key.keySet().stream().filter(isInherited::get).toList());
    List<Value> values = new ArrayList<>();
    Set<ExpectedRun.Call> needs = new HashSet<>();
    int ready = 0;
    int certain = 0;
    boolean isWhole = lost.stream().noneMatch(each -> each.mayHave(key));
    for (Element element : all) {
      if (mayEqual(element.labels, inheritedKey)) {
        needs.addAll(element.needs);
      }
      if (element.status != Status.GAP && mayEqual(element.labels, key)) {
        boolean isKnown =
            element.labels.keySet().containsAll(key.keySet())
                && filter.stream().allMatch(term -> element.labels.containsKey(term.name));
        certain += isKnown ? 1 : 0;
        ready += element.status == Status.READY ? 1 : 0;
        isWhole &= element.status == Status.READY;
        values.addAll(element.values);
      }
    }
    return new Members(values, ready, certain, isWhole, needs);
  }

  /**
   * Makes one element of each group.
   *
   * @param goesOn whether a group goes on without its failed members
   * @param isAlone whether no other parameter makes calls
   */
  ExpectedElements grouped(
      List<String> keys, List<Term> filter, boolean goesOn, boolean isAlone, String name) {
    boolean isKnownAhead = keys.stream().allMatch(isInherited::get);
    Set<Map<String, String>> found = new LinkedHashSet<>();
    List<Lost> lostGroups = new ArrayList<>(keeping(keys).lost);
    for (Element element : all) {
      Map<String, String> key = select(element.labels, keys);
      if (isKnownAhead || element.status != Status.GAP) {
        if (key.size() == keys.size()) {
          found.add(key);
        } else {
          lostGroups.add(new Lost(key, List.of()));
        }
      }
    }
    List<Element> groups = new ArrayList<>();
    if (isKnownAhead || !isAlone) {
      found.forEach(key -> groups.add(groupOf(key, filter, goesOn)));
    } else {
      // A group stands where its first member does.
      Set<Map<String, String>> unplaced = new HashSet<>(found);
      for (Element element : all) {
        Map<String, String> key = select(element.labels, keys);
        groups.add(
            element.status != Status.GAP && unplaced.remove(key)
                ? groupOf(key, filter, goesOn)
                : new Element(Status.GAP, key, List.of(Value.NULL), membersOf(key, filter).needs));
      }
    }
    lostGroups.replaceAll(
        each ->
            new Lost(each.labels, Stream.concat(each.except.stream(), found.stream()).toList()));
    return new ExpectedElements(
        keeping(keys).isInherited, groups, lostGroups, isKnownAhead || !isAlone ? gaps : name);
  }

  private Element groupOf(Map<String, String> key, List<Term> filter, boolean goesOn) {
    Members members = membersOf(key, filter);
    Status status =
        members.ready > 0 && (members.isWhole || goesOn)
            ? Status.READY
            : members.isWhole ? Status.GAP : Status.MISSING;
    return new Element(status, key, List.of(Value.listOf(members.values)), members.needs);
  }

  /** One condition of a selector. */
  record Term(String name, String value, boolean isNegated) {
    static List<Term> parse(String selector) {
      return Stream.of(selector.split(",", -1))
          .map(
              text -> {
                String[] parts = text.replace("!", "").split("=", -1);
                return new Term(parts[0], parts.length > 1 ? parts[1] : "true", text.contains("!"));
              })
          .toList();
    }
  }

  static boolean mayMatch(List<Term> terms, Map<String, String> labels) {
    return terms.stream()
        .allMatch(
            term ->
                !labels.containsKey(term.name)
                    || labels.get(term.name).equals(term.value) != term.isNegated);
  }

  static boolean mayEqual(Map<String, String> one, Map<String, String> other) {
    return one.keySet().stream()
        .allMatch(name -> !other.containsKey(name) || one.get(name).equals(other.get(name)));
  }

  private static Map<String, String> select(Map<String, String> labels, List<String> names) {
    return rename(labels, identity(names));
  }

  private static Map<String, String> identity(Collection<String> names) {
    Map<String, String> same = new HashMap<>();
    names.forEach(name -> same.put(name, name));
    return same;
  }

  private static <T> Map<String, T> rename(Map<String, T> labels, Map<String, String> names) {
    Map<String, T> renamed = new HashMap<>();
    labels.forEach(
        (name, value) -> {
          if (names.containsKey(name)) {
            renamed.put(names.get(name), value);
          }
        });
    return renamed;
  }
}
