package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.Labels;
import dev.flow.internal.value.Value;
import dev.flow.spi.Attribute;
import java.util.List;
import java.util.Optional;

/**
 * Gives each call the elements whose labels equal its own. A partner that did not succeed skips the
 * call, and so never looks like no partner.
 *
 * @param sources the upstream tasks, for messages
 */
public record LabelJoin(
    Attribute.JoinBy join, String sources, LabelIndex index, MemberLists lists) {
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
          "%s has no partner: no element of %s has %s. Add one, or declare %1$s as an Optional."
              .formatted(join.parameter(), sources, key));
    }
    return new FanOutElement.Ready(partners.isEmpty() ? Value.NULL : partners.get(0));
  }

  private FanOutElement tooMany(Labels key) {
    return new FanOutElement.Invalid(
        "%s has more than one partner: several elements of %s have %s. Remove any doubled row from the input, join by more labels, or declare %1$s as a List."
            .formatted(join.parameter(), sources, key));
  }
}
