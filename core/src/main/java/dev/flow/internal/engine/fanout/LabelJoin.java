package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.Labels;
import dev.flow.internal.value.Value;
import dev.flow.spi.Attribute;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * Gives each call the elements whose labels equal its own. A partner that did not succeed skips the
 * call, and so never looks like no partner.
 *
 * @param sources the upstream tasks, for messages
 * @param isFiltered whether a {@code where}, here or upstream, may have left a partner out
 */
public record LabelJoin(
    Attribute.JoinBy join,
    String sources,
    boolean isFiltered,
    LabelIndex index,
    GatheredListBuilder lists) {
  private static final int MAX_NAMED_PARTNERS = 3;

  /** The argument of a call; empty while one of the labels to join by is unknown. */
  public Optional<FanOutElement> argumentFor(Labels call) {
    Labels key = keyOf(call);
    return key.areAllKnown() ? Optional.of(partnersOf(key)) : Optional.empty();
  }

  public void request(Labels call) {
    index.request(keyOf(call));
  }

  private Labels keyOf(Labels call) {
    return call.renamed(join.callLabels(), join.elementLabels());
  }

  private FanOutElement partnersOf(Labels key) {
    boolean takesList = join.partners() == Attribute.Partners.LIST;
    LabelIndex.Search search = index.search(key);
    if (search instanceof LabelIndex.Waiting waiting) {
      return !takesList && !lists.isBatched() && waiting.certain() > 1
          ? tooMany(key)
          : waiting.pending();
    }
    LabelIndex.Found found = (LabelIndex.Found) search;
    if (!takesList
        && (lists.isBatched() ? lists.membersOf(found.values()).size() : found.certain()) > 1) {
      return tooMany(key);
    } else if (!found.isWhole()) {
      return new FanOutElement.Missing();
    } else if (takesList) {
      return lists.listOf(found.values());
    }
    List<Value> partners = lists.membersOf(found.values());
    if (partners.isEmpty() && join.partners() == Attribute.Partners.ONE) {
      return new FanOutElement.Invalid(
          "%s has no partner: no element of %s has %s. %s, or declare %1$s as an Optional."
              .formatted(
                  join.parameter(),
                  sources,
                  key,
                  isFiltered ? "Check whether a where has left it out, add one" : "Add one"));
    }
    return new FanOutElement.Ready(partners.isEmpty() ? Value.NULL : partners.get(0));
  }

  private FanOutElement tooMany(Labels key) {
    return new FanOutElement.Invalid(
        "%s has more than one partner: several elements of %s have %s%s. Remove any doubled row from the input, join by more labels, or declare %1$s as a List."
            .formatted(join.parameter(), sources, key, namesOfPartners(key)));
  }

  /** Empty text if lists are matched whole, since their items' own labels are then not read. */
  private String namesOfPartners(Labels key) {
    if (lists.isBatched()) {
      return "";
    }
    return index.firstMembersOf(key, MAX_NAMED_PARTNERS).stream()
        .flatMap(partner -> partner.title().stream())
        .collect(Collectors.joining(" and ", ", such as ", ""));
  }
}
