# A filter server that hosts a filter written for innd's Perl hooks. docs/filters.md has the protocol.
package UsenetDHT::Adapter;
use strict;

my $file = $ARGV[0];
@ARGV = ();
my %spelling = map { lc($_) => $_ } split ' ', delete $ENV{FILTER_FIELDS};

# The protocol gets handles of its own, so that whatever the filter prints goes to the log.
# So does INN::syslog: the filter may give STDERR a :utf8 layer, on which syswrite dies.
open(my $from_node, '<&', \*STDIN) or die "cannot copy standard input: $!\n";
open(my $to_node, '>&', \*STDOUT) or die "cannot copy standard output: $!\n";
open(my $to_log, '>&', \*STDERR) or die "cannot copy standard error: $!\n";
open(STDIN, '<', '/dev/null');
open(STDOUT, '>&', \*STDERR);
binmode $from_node;
binmode $to_node;
binmode $to_log;
$| = 1;

sub one_line {
    my $text = "$_[0]";    # an object may turn into wide characters too
    utf8::encode($text) if utf8::is_utf8($text);
    $text =~ tr/\r\n/ /;
    return substr($text, 0, 1000);
}

my $own_pid = $$;

# A child that the filter has forked, and that comes back from a hook, must not become a second server.
sub send_line {
    kill 'KILL', $$ if $$ != $own_pid;
    syswrite($to_node, one_line(join ' ', @_) . "\n");
}

# Returns the words of the node's next line, and then the bytes that its last word counts.
sub receive {
    local $/ = "\n";    # the filter may have changed it
    my @words = split ' ', readline($from_node) // '';
    return if !@words;
    my $size = pop @words;
    my $data = '';
    return if read($from_node, $data, $size) != $size;
    return (@words, $data);
}

my $node_listens = 1;

sub ask {
    my ($verb, $name) = @_;
    return undef if !$node_listens || $$ != $own_pid || ($name // '') !~ /\A[^\x00-\x20]{1,900}\z/;
    send_line($verb, $name);
    my ($answer, $data) = receive();
    return $answer eq 'yes' ? $data : undef;
}

sub INN::havehist  { defined ask('seen', $_[0]) }
sub INN::addhist   { defined ask('refuse', $_[0]) }
sub INN::cancel    { defined ask('cancel', $_[0]) }
sub INN::newsgroup { ask('group', $_[0]) }
sub INN::head      { ask('head', $_[0]) }
sub INN::article   { ask('text', $_[0]) }

# There are no storage tokens here, so this one only tells that the article is present.
sub INN::filesfor { defined ask('head', $_[0]) ? '@' . uc(unpack 'H*', $_[0]) . '@' : undef }

sub INN::syslog {
    my ($level, $message) = @_;
    syswrite($to_log, one_line($message) . "\n") if $level !~ /^d/i;
    return;
}

sub call {
    my ($name, @arguments) = @_;
    my $hook = main->can($name) or return '';
    return scalar($hook->(@arguments)) // '';
}

sub run_file {
    my ($path) = @_;
    open(my $readable, '<', $path) or die "cannot read $path: $!\n";
    package main;
    do $path;
    die $@ if $@;
}

sub load {
    my $startup = $file =~ s{[^/]*\z}{startup_innd.pl}r;
    run_file($startup) if -e $startup;
    call('filter_before_reload');
    run_file($file);
    call('filter_after_reload');
    main->can('filter_art') or die "$file does not define filter_art\n";
}

# As in innd, values stay folded, the first of two fields counts, and the body is as on the wire.
sub fields {
    my ($article) = @_;
    my $end = index($article, "\r\n\r\n");
    my %fields = (__BODY__ => substr($article, $end + 4) . ".\r\n");
    $fields{__LINES__} = ($fields{__BODY__} =~ tr/\n//) - 1;
    for my $field (split /\r\n(?![ \t])/, substr($article, 0, $end)) {
        my ($name, $value) = split /:[ \t]?/, $field, 2;
        my $key = $spelling{lc $name};
        $fields{$key} //= $value if $key && $value =~ /[^ \t\r\n]/;
    }
    return \%fields;
}

sub objection {
    my ($id, $article) = @_;
    %main::hdr = ();
    my $reason = call('filter_messageid', $id);
    return $reason if $reason ne '';
    %main::hdr = %{ fields($article) };
    return call('filter_art');
}

sub change_mode {
    %main::mode = (Mode => $_[0], NewMode => $_[1], reason => 'the filter is being stopped');
    call('filter_mode');
}

if (!eval { load(); 1 }) {
    send_line('fail', 0, $@);
    exit 1;
}
send_line('ready');

while (my (undef, $serial, $source, $id, $article) = receive()) {
    # An archive comes years at a time, which a filter that measures rates would take for a flood.
    my $reason = $source eq 'import' ? '' : eval { objection($id, $article) };
    if (!defined $reason) {
        send_line('fail', $serial, $@);
    } elsif ($reason eq '') {
        send_line('show', $serial);
    } else {
        send_line('reject', $serial, $reason);
    }
}

# Some filters save their state only when innd is throttled.
$node_listens = 0;
%main::hdr = ();
change_mode('running', 'throttled');
change_mode('throttled', 'shutdown');
call('filter_end');
