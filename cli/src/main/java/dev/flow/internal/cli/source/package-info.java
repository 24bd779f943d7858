/** Finds workflows, and builds those that are given as source. */
@NullMarked
package dev.flow.internal.cli.source;

import org.jspecify.annotations.NullMarked;
