# A filter with state, for innd's Perl hooks. For an article that asks, it tells all that it can see.
use Digest::MD5 'md5_hex';
$/ = undef;
print "loading\n";

sub filter_messageid { $_[0] =~ /banned/ ? 'a banned Message-ID' : '' }

sub filter_art {
    print "judging\n";
    $judged++;
    if ($hdr{Subject} =~ /^tell (\S+)/) {
        my $other = $1;
        my $seen = join '|', map { "$_=$hdr{$_}" } sort keys %hdr;
        my ($body) = INN::article($other) =~ /\n\n(.*)/s;
        my ($subject) = INN::head($other) =~ /^(Subject: .*\n)/m;
        return join ' ', $judged, md5_hex($seen), md5_hex($body . $subject), 'have=' . INN::havehist($other),
            'own=' . INN::havehist($hdr{'Message-ID'}), map { INN::newsgroup($_) // 'none' } qw(local.test absent);
    }
    INN::addhist($1) if $hdr{Subject} =~ /^bar (\S+)/;
    INN::cancel($1) if $hdr{Subject} =~ /^drop (\S+)/;
    my $copies = ++$copies{ md5_hex($hdr{__BODY__}) };
    return $copies > 5 ? "copy $copies of $hdr{__LINES__} lines" : '';
}
